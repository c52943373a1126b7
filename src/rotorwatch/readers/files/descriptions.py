"""Files that explain others: CARE to Compare's list of sensors, and its events' data sets."""

from rotorwatch.readers.files.delimited import text_sheet
from rotorwatch.readers.files.sheet import Sheet
from rotorwatch.readers.instructions import Instructions
from rotorwatch.readers.results import Summary


def sensor_descriptions(sheet: Sheet, told: Instructions, summary: Summary) -> dict[str, str]:
    """By the name of each column of means, what the profile's list of sensors says it is."""
    name = told.profile.descriptions
    if not name:
        return {}
    source = sheet.source and (sheet.source.beside(name) or sheet.source.beside(f"../{name}"))
    if source is None:
        summary.warn(
            f"No {name} lies in this folder or the one above, so the sensors stay anonymous. Put "
            "it there, or name them with --map."
        )
        return {}
    listing = text_sheet(source, told.limits)
    keys = {field.name: field.key for field in listing.fields}
    if not keys.keys() >= {"sensor_name", "description", "unit"}:
        raise listing.refuse("it needs the columns sensor_name, description and unit.")
    described: dict[str, str] = {}
    for batch in listing.batches(()):
        for row in batch.iter_rows(named=True):
            sensor, text, unit = (row[keys[key]] for key in ("sensor_name", "description", "unit"))
            counter = " counter" * (row.get(keys.get("is_counter", "")) == "True")
            label = f"{text}{counter} [{unit}]" if unit else f"{text}{counter}"
            described |= dict.fromkeys((sensor, f"{sensor}_avg"), label)
    return described


def event_turbine(sheet: Sheet, event: str, told: Instructions) -> str | None:
    """The turbine of one of CARE's events, if its data set is there to tell."""
    source = (
        sheet.source.beside(f"datasets/{event}.csv") if sheet.source and event.isdigit() else None
    )
    if source is None:
        return None
    data = text_sheet(source, told.limits)
    keys = [field.key for field in data.fields if field.name == "asset_id"]
    return data.sample[keys[0]][0] if keys and data.sample.height else None
