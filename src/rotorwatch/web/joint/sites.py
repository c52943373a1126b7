"""The farms of a server that has several, and the lists that span them."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Annotated, TypeVar
from urllib.parse import quote

from fastapi import Depends, HTTPException, Request

from rotorwatch.alarms.records import Alarm
from rotorwatch.farm.farm import Farm
from rotorwatch.farm.queries import Filter, Queries
from rotorwatch.farm.sites.farms import Farms
from rotorwatch.farm.sites.listing import Listing, by_time, gather
from rotorwatch.web.addresses import FARMS
from rotorwatch.web.safety import Access
from rotorwatch.web.site import Site

T = TypeVar("T")


@dataclass(frozen=True)
class Sites:
    """Each farm's site, by the farm's name."""

    by_name: dict[str, Site]

    @classmethod
    def of(cls, farms: Farms, access: Access) -> "Sites":
        """It reads nothing: a farm that is broken now is served as soon as it is mended."""
        sites: dict[str, Site] = {}
        for name, folder in farms.folders.items():
            root = _root(name, {site.root for site in sites.values()})
            sites[name] = Site.of(Farm(folder), access, name, root)
        return cls(sites)

    def gather(self, read: Callable[[Queries], Iterable[T]], farm: str | None = None) -> Listing[T]:
        """What every farm has, or the one named."""
        if farm and farm not in self.by_name:
            raise HTTPException(404, f"There is no farm '{farm}' on this server.")

        def checked(site: Site) -> Iterable[T]:
            site.store.require()
            return read(site.read)

        names = [farm] if farm else self.by_name
        return gather({name: self.by_name[name] for name in names}, checked)

    def alarms(self, which: Filter, farm: str | None) -> Listing[Alarm]:
        """The alarms in the order they were raised."""
        return by_time(self.gather(lambda read: [a.alarm for a in read.alarms(which)], farm))


def _root(name: str, taken: set[str]) -> str:
    """A prefix with nothing in it that a router or a browser would take for syntax."""
    plain = re.sub(r"[^\w-]+", "-", name).strip("-") or "farm"
    root = f"{FARMS}/{quote(plain)}"
    numbered = (f"{root}-{number}" for number in range(2, len(taken) + 2))
    return root if root not in taken else next(other for other in numbered if other not in taken)


def _sites(request: Request) -> Sites:
    sites: Sites = request.app.state.sites
    return sites


SitesArgument = Annotated[Sites, Depends(_sites)]
