"""Taking a picture in: within limits, upright, and with nothing in it but its pixels."""

from io import BytesIO

from PIL import Image, ImageOps

from softroute.formats.limits import LimitError
from softroute.model.faults import MalformedError
from softroute_store.days.proofs import Picture

MOST_BYTES = 40_000_000
MOST_PIXELS = {"JPEG": 65_000_000, "PNG": 25_000_000}
"""A JPEG is decoded at a fraction of its size, which a PNG cannot be."""
LONGEST_SIDE = 2000
"""In pixels, of a picture as it is kept."""


def check_bytes(count: int) -> None:
    if count > MOST_BYTES:
        raise LimitError(f"a picture may have {MOST_BYTES:,} bytes, and this one has more")


def cleaned(content: bytes) -> Picture:
    """Decode a JPEG or a PNG, and write it again. Its size is checked first, from its header."""
    try:
        with Image.open(BytesIO(content), formats=[*MOST_PIXELS]) as image:
            format = "PNG" if image.format == "PNG" else "JPEG"
            if image.width * image.height > MOST_PIXELS[format]:
                raise Image.DecompressionBombError
            image.thumbnail((LONGEST_SIDE, LONGEST_SIDE), reducing_gap=1)
            upright = ImageOps.exif_transpose(image).convert("RGBA" if format == "PNG" else "RGB")
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        most = ", and ".join(f"a {format} {pixels:,}" for format, pixels in MOST_PIXELS.items())
        raise LimitError(f"the picture has too many pixels: {most} are the most") from None
    except (OSError, SyntaxError, ValueError):
        raise MalformedError("the body must be a whole JPEG or PNG picture") from None
    upright.info.clear()
    file = BytesIO()
    upright.save(file, format, quality=85)
    return Picture(file.getvalue(), f"image/{format.lower()}")
