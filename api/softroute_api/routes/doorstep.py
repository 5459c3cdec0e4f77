"""What comes from the road and the door: the vans' positions, and proofs of delivery."""

from typing import Annotated

from anyio import Lock, to_thread
from fastapi import APIRouter, Path, Query, Request, Response

from softroute.live.reports.positions import position_of
from softroute.model.live import PositionRequest, Proof, ProofKind
from softroute_api import openapi
from softroute_api.bodies import body_as
from softroute_api.days.live_day import LiveDay
from softroute_api.days.pictures import check_bytes, cleaned
from softroute_api.routes.days import At, Live
from softroute_resources import Items
from softroute_store.days.proofs import Order, known_among
from softroute_store.rows import new_id

router = APIRouter(tags=["live days"])

PROOF_ID = r"^[\w-][\w.:-]{0,99}$"
_PROOFS = "/v1/days/{day_id}/stops/{stop:path}/proofs"


@router.post("/v1/days/{day_id}/positions", status_code=204, openapi_extra=openapi.POSITION)
async def report_position(request: Request, live: Live) -> None:
    """Say where a van is. It replaces the driver's last position, unless that is a later one."""
    await to_thread.run_sync(store_position, live, await body_as(PositionRequest, request))


def store_position(live: LiveDay, asked: PositionRequest) -> None:
    live.services.store.days.set_position(live.id, asked.driver, position_of(live.day, asked))


@router.post(
    _PROOFS,
    status_code=201,
    responses={200: {"model": Proof, "description": "Its id was known already."}},
    openapi_extra=openapi.PICTURE,
)
async def add_proof(
    request: Request,
    response: Response,
    live: Live,
    stop: str,
    at: At,
    kind: ProofKind = "photo",
    id: Annotated[str | None, Query(pattern=PROOF_ID, description="Chosen by the sender.")] = None,
) -> Proof:
    """Keep a JPEG or a PNG as proof of a delivery, without its metadata.

    Sending an `id` again changes nothing.
    """
    moment = live.day.moment() if at is None else live.day.within_reach(live.day.moment(at), "at")
    asked = Proof(id=id or new_id(), kind=kind, at=moment)
    proof, is_new = await store_proof(request, live, live.order(stop), asked)
    response.status_code = 201 if is_new else 200
    return proof


async def store_proof(request: Request, live: LiveDay, order: Order, proof: Proof) -> tuple[Proof, bool]:
    """Keep the picture in a request's body, and say whether it is new.

    A process decodes one picture at a time, which bounds the memory that pictures take.
    """
    proofs = live.services.store.proofs
    check_bytes(int(request.headers.get("content-length", 0)))
    content = bytearray()
    async for chunk in request.stream():
        content += chunk
        check_bytes(len(content))
    if known := known_among(await to_thread.run_sync(proofs.of_order, order), proof.id):
        return known, False
    decoding: Lock = request.app.state.decoding
    async with decoding:
        picture = await to_thread.run_sync(cleaned, bytes(content))
    return await to_thread.run_sync(proofs.add, order, proof, picture)


@router.get(_PROOFS)
def list_proofs(live: Live, stop: str) -> Items[Proof]:
    """List a stop's proofs, the oldest first."""
    return Items(items=live.services.store.proofs.of_order(live.order(stop)))


@router.get(
    _PROOFS + "/{proof_id}",
    response_class=Response,
    responses={200: {"content": {"image/jpeg": {}, "image/png": {}}}},
)
def get_proof(live: Live, stop: str, proof_id: Annotated[str, Path(pattern=PROOF_ID)]) -> Response:
    """Give the picture."""
    picture = live.services.store.proofs.picture(live.order(stop), proof_id)
    return Response(
        picture.content, media_type=picture.media_type, headers={"X-Content-Type-Options": "nosniff"}
    )
