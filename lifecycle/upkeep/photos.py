"""Photos: checked to be whole images before they are kept for good."""

import hashlib
import io
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

from lifecycle.upkeep.work import NewPhoto, Photo, photos_of
from model.errors import InputError
from store import log
from store.connection import Connection

MOST_PHOTOS = 30
LARGEST_BYTES = 25_000_000
MOST_PIXELS = 120_000_000
SUFFIXES = {"image/jpeg": ".jpg", "image/png": ".png", "image/webp": ".webp"}
_FORMATS = ("JPEG", "PNG", "WEBP")
_LONGEST_NAME = 120


def require_few(count: int) -> None:
    if count > MOST_PHOTOS:
        raise InputError(f"an entry takes at most {MOST_PHOTOS} photos, not {count}.")


def read_photo(path: Path) -> NewPhoto:
    try:
        with path.open("rb") as file:
            return NewPhoto(path.name, file.read(LARGEST_BYTES + 1))
    except OSError as error:
        raise InputError(f"{path}: cannot read the photo: {error.strerror}") from None


def checked(photo: NewPhoto) -> Photo:
    base = re.split(r"[\\/]", photo.name)[-1]
    name = "".join(letter for letter in base if letter.isprintable())[-_LONGEST_NAME:] or "photo"
    if len(photo.content) > LARGEST_BYTES:
        raise InputError(f"{name}: a photo may have at most {LARGEST_BYTES / 1e6:g} MB.")
    digest = hashlib.sha256(photo.content).hexdigest()
    return Photo(name, digest, _media_type(name, photo.content), len(photo.content))


def photo_content(connection: Connection, photo: Photo) -> bytes:
    if (content := log.photo(connection, photo.digest)) is None:
        raise InputError(f"{photo.name}: the store does not hold this photo.")
    return content


def photo_files(connection: Connection, entry_id: int) -> Iterator[tuple[str, bytes]]:
    """Each name is safe on any file system, and is that of no other photo in the log."""
    if not (photos := photos_of(log.require(connection, entry_id))):
        raise InputError(f"entry {entry_id} has no photos.")
    for number, photo in enumerate(photos, 1):
        stem = re.sub(r"[^\w-]+", "_", Path(photo.name).stem)[:50]
        name = f"{entry_id}-{number}-{stem}{SUFFIXES[photo.media_type]}"
        yield name, photo_content(connection, photo)


def _media_type(name: str, content: bytes) -> str:
    from PIL import Image, UnidentifiedImageError

    too_large = f"{name}: a photo may have at most {MOST_PIXELS / 1e6:g} million pixels."
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(io.BytesIO(content), formats=_FORMATS) as image,
        ):
            # Many cameras add a preview to a JPEG, which Pillow then calls MPO.
            kind = "jpeg" if image.format == "MPO" else str(image.format).lower()
            fits = image.width * image.height <= MOST_PIXELS
            if fits:
                image.draft(None, (1, 1))
                image.load()
    except Image.DecompressionBombError:
        raise InputError(too_large) from None
    except UnidentifiedImageError:
        hint = " Save it as JPEG first." if content[4:8] == b"ftyp" else ""
        raise InputError(f"{name}: this is not a JPEG, PNG or WebP image.{hint}") from None
    except (OSError, ValueError, SyntaxError, EOFError):
        raise InputError(f"{name}: the image is damaged or cut short.") from None
    if not fits:
        raise InputError(too_large)
    return f"image/{kind}"
