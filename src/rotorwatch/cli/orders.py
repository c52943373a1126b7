"""`orders` with its subcommands."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from rotorwatch.cli import terminal
from rotorwatch.cli.options import FarmOption, FormatOption, open_farm
from rotorwatch.phrases import command

if TYPE_CHECKING:
    from rotorwatch.operations.recovery import WorkOrder

app = typer.Typer()

IdArgument = Annotated[str, typer.Argument(metavar="ID", help="As 'rotorwatch orders' lists it.")]


@app.callback(invoke_without_command=True)
def orders(context: typer.Context, farm: FarmOption = None, format: FormatOption = "table") -> None:
    """List the work orders and the farm's hit rate, or open, print or close one."""
    context.obj = farm  # --farm may come before the subcommand or after it
    if context.invoked_subcommand:
        return
    from rotorwatch.farm.ordering import order_row

    opened = open_farm(farm)
    found = opened.orders()
    if format == "json":
        terminal.say_json([order_row(order) for order in found])
    elif found:
        header = ("Order", "Turbine", "Component", "Owner", "Due", "Opened by", "State")
        terminal.table(header, [_line(order) for order in found])
        terminal.say(f"\n{opened.hit_rate()}")
    else:
        hint = command("orders open ALARM --owner WHO --due DATE", opened.path)
        terminal.say(f"No work orders. Open one: {hint}")


@app.command("open")
def open_order(
    context: typer.Context,
    alarm: Annotated[str, typer.Argument(metavar="ALARM", help="As 'rotorwatch alarms' lists it.")],
    owner: Annotated[str, typer.Option(metavar="WHO", help="The person or firm that is to go.")],
    due: Annotated[str, typer.Option(metavar="DATE", help="The last day for the visit.")],
    note: Annotated[str, typer.Option(metavar="TEXT", help="For the printed page.")] = "",
    farm: FarmOption = None,
) -> None:
    """Order a visit for an alarm, or change the owner and date of its open order."""
    opened = open_farm(farm or context.obj)
    order = opened.open_order(alarm, owner=owner, due=due, note=note)
    terminal.say(f"{order.id} is open on {_part(order)}: {order.owner}, due {order.due}.")
    hint = command(f"orders print {order.id} -o {order.id}.html", opened.path)
    terminal.tell(f"For its page: {hint}")


@app.command("print")
def print_order(
    context: typer.Context,
    order_id: IdArgument,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="An .html file.")],
    farm: FarmOption = None,
) -> None:
    """Write an order as one printable page for the service provider."""
    open_farm(farm or context.obj).print_order(order_id, output)
    terminal.say(f"Work order: {output}")


@app.command()
def close(
    context: typer.Context,
    order_id: IdArgument,
    finding: Annotated[
        Literal["confirmed", "sensor", "nothing"] | None,
        typer.Option(help="A fault was confirmed, the sensor was at fault, or nothing was found."),
    ] = None,
    remarks: Annotated[str | None, typer.Option(metavar="TEXT", help="What was seen.")] = None,
    repair: Annotated[
        str | None, typer.Option(metavar="TEXT", help="What was done. Records a repair.")
    ] = None,
    component: Annotated[
        str | None, typer.Option(metavar="NAME", help="What was repaired. Default: the alarm's.")
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="DATE", help="When the visit ended (UTC). Default: now.")
    ] = None,
    farm: FarmOption = None,
) -> None:
    """Record what a visit found, and any repair. Close an order again to put that right."""
    opened = open_farm(farm or context.obj)
    order = opened.close_order(
        order_id, finding, remarks=remarks, repair=repair, component=component, at=at
    )
    terminal.say(f"{order.id} on {_part(order)} is {_state(order)}")
    if order.finding is None:
        hint = command(f"orders close {order.id} --finding confirmed", opened.path)
        terminal.tell(f"The hit rate needs a finding (confirmed, sensor or nothing): {hint}")


def _part(order: "WorkOrder") -> str:
    return f"{order.turbine} {order.component}".strip()


def _line(order: "WorkOrder") -> tuple[str, ...]:
    names = (order.id, order.turbine, order.component or "-", order.owner, str(order.due))
    return (*names, order.opened_by or "-", _state(order))


def _state(order: "WorkOrder") -> str:
    from rotorwatch.schema.orders import FINDINGS

    if order.recovery is None:
        return "open"
    by = f" by {order.closed_by}" if order.closed_by else ""
    repaired = ", repaired" if order.repair else ""
    found = f"{FINDINGS[order.finding]}{repaired} on {order.visited:%Y-%m-%d}"
    return f"closed{by}: {found}. {order.recovery.text}"
