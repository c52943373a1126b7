"""The routes that take files in."""

from fastapi import APIRouter, UploadFile

from rotorwatch.web.site import SiteArgument
from rotorwatch.web.uploads import schemas

router = APIRouter(prefix="/api")


@router.post("/uploads", status_code=201)
def upload(site: SiteArgument, files: list[UploadFile]) -> schemas.Upload:
    """Send exports, and see how they would be read. The farm is not changed.

    One upload takes up to 1,000 files. Send more as a zip.
    """
    return site.uploads.add((file.filename or "", file.file) for file in files)


@router.put("/uploads/{upload_id}")
def correct_upload(
    site: SiteArgument, upload_id: str, corrections: schemas.Corrections
) -> schemas.Upload:
    """Read an upload again, with these corrections in the place of any earlier ones."""
    return site.uploads.correct(upload_id, corrections)
