"""Finding an address in a team's book, however it is abbreviated and with or without its postcode."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

from softroute.model.kept import KnownPlace, plain
from softroute.roads.addresses.spelling import (
    LETTERED_POSTCODE,
    POSTCODE,
    folded,
    keys_of,
    postcode_key,
    words_in,
)


class _Address(NamedTuple):
    """An address in the spelling that the geocoder compares."""

    street: str
    """All before the first comma, with the house number."""
    town: str
    postcode: str | None

    @classmethod
    def of(cls, text: str) -> Self:
        lettered = LETTERED_POSTCODE.search(folded(text))
        street, _, town = LETTERED_POSTCODE.sub(" ", folded(text)).partition(",")
        words = [*words_in(street), *words_in(town)]
        numbers = [at for at, word in enumerate(words) if word[0].isdecimal()]
        codes = [at for at in numbers[1:] if POSTCODE.fullmatch(words[at])][-1:]
        # The letters of "FL-9490" and "3511 AB" go with the code, but not those of the house "4a".
        end = len(words_in(street))
        beside = {at + step for at in codes for step in (-1, 1)} - {
            at + 1 for at in numbers[:1] if at + 1 < end
        }
        kept = [
            (at, word + "/" if at in numbers else word)
            for at, word in enumerate(words)
            if at not in codes and not (at in beside and len(word) <= 2 and word.isalpha())
        ]
        postcode = lettered[0] if lettered else words[codes[0]] if codes else None
        return cls(
            keys_of([word for at, word in kept if at < end]).shortened,
            keys_of([word for at, word in kept if at >= end]).shortened,
            postcode and postcode_key(postcode),
        )

    def may_be(self, other: Self, *, without_town: bool) -> bool:
        if self.postcode and other.postcode and self.postcode != other.postcode:
            return False
        lacks_a_town = without_town and self.street == other.street and not (self.town and other.town)
        return lacks_a_town or self.street + self.town == other.street + other.town


class AddressBook:
    def __init__(self, places: Iterable[KnownPlace]) -> None:
        self._as_written = {known.key: known for known in places}
        self._by_start: dict[tuple[str, str], list[tuple[_Address, KnownPlace]]] = defaultdict(list)
        for (_, customer), known in self._as_written.items():
            address = _Address.of(known.address)
            self._by_start[customer, address.street[:4]].append((address, known))

    def find(self, written: str, customers: Sequence[str]) -> KnownPlace | None:
        """Find what an address means for the first of these customers that has it. "" is any customer.

        Another spelling counts only if it leads to one place. The town may be missing only for a customer.
        """
        if not self._as_written:
            return None
        address = _Address.of(written)
        for customer in map(plain, customers):
            if known := self._as_written.get((plain(written), customer)):
                return known
            entries = self._by_start.get((customer, address.street[:4]), ())
            alike = [known for other, known in entries if address.may_be(other, without_town=bool(customer))]
            if len({(known.lat, known.lon) for known in alike}) == 1:
                return alike[-1]
        return None
