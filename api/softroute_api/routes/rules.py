from fastapi import APIRouter

from softroute.model.own_rules import rules_of_environment
from softroute_resources import Items, ListedRule

router = APIRouter(tags=["jobs"])


@router.get("/v1/rules")
def list_rules() -> Items[ListedRule]:
    """List the operator's own rules, which a job may name in `own_rules`."""
    return Items(items=[ListedRule.model_validate(vars(own)) for own in rules_of_environment().values()])
