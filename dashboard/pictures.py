"""Photos at the size of a page."""

import io

from PIL import Image, ImageOps

_LONGEST_SIDE = 1200


def reduced(content: bytes) -> bytes:
    """An upright JPEG, without the camera's notes of time and place."""
    with Image.open(io.BytesIO(content)) as image:
        image.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
        small = io.BytesIO()
        ImageOps.exif_transpose(image).convert("RGB").save(small, "JPEG", quality=85)
    return small.getvalue()
