"""The JSON routes for the ledger, the register and the repairs."""

from fastapi import APIRouter, HTTPException

from rotorwatch.farm import history
from rotorwatch.farm.queries import Registered, RepairEntry
from rotorwatch.web.paging import PageArgument
from rotorwatch.web.person import PersonArgument
from rotorwatch.web.records import schemas
from rotorwatch.web.runs import warnings_logged
from rotorwatch.web.schemas import Done
from rotorwatch.web.site import SiteArgument

router = APIRouter(prefix="/api")


@router.get("/imports")
def list_imports(site: SiteArgument, page: PageArgument) -> list[schemas.Import]:
    """The ledger: every import and removal, undone ones too, the oldest first."""
    entries = page.of(site.read.imports())
    return [schemas.Import.model_validate(history.plain(entry)) for entry in entries]


@router.post("/imports/{import_id}/undo")
def undo_import(site: SiteArgument, by: PersonArgument, import_id: str) -> Done:
    """Take back any import or removal. Later ones stay, and the farm is rescored."""
    if site.read.change(import_id) is None:
        raise HTTPException(404, f"There is no import '{import_id}' in this farm.")
    with warnings_logged() as warned:
        said = history.undone(site.farm.undo_import(import_id, by=by))
    return Done(message=" ".join([*said, *warned]))


@router.post("/removals")
def remove_rows(site: SiteArgument, by: PersonArgument, removal: schemas.Removal) -> Done:
    """Remove rows. The removal goes into the ledger, and is undone as an import is."""
    with warnings_logged() as warned:
        entry = site.farm.remove_rows(removal.turbine, removal.start, removal.end, by=by)
    said = f"{history.removed(entry)} This is entry {entry.id} of the imports, and can be undone."
    return Done(message=" ".join([said, *warned]))


@router.get("/register")
def list_register(site: SiteArgument, page: PageArgument) -> list[Registered]:
    """Every turbine with data, retired ones too, in order of name."""
    return list(page.of(site.read.register()))


@router.post("/renames")
def rename_turbine(site: SiteArgument, by: PersonArgument, rename: schemas.Rename) -> Done:
    """Rename a turbine, or merge it into another, with its alarms, comments and repairs."""
    with warnings_logged() as warned:
        result = site.farm.rename_turbine(rename.old, rename.new, undo=rename.undo, by=by)
    return Done(message=" ".join([history.renamed(result, rename.undo), *warned]))


@router.post("/retirements")
def retire_turbine(site: SiteArgument, by: PersonArgument, retirement: schemas.Retirement) -> Done:
    """Expect no more data of a turbine, and take it off the work list."""
    name = site.turbine(retirement.turbine).name
    site.farm.retire_turbine(name, undo=retirement.undo, by=by)
    return Done(message=history.retired(name, retirement.undo))


@router.get("/repairs")
def list_repairs(
    site: SiteArgument, page: PageArgument, turbine: str | None = None
) -> list[RepairEntry]:
    """The repairs, entered or taken from logbooks. Posting one with `undo` overrules it."""
    return list(page.of(site.read.repairs(turbine)))
