"""What every route is given: the farm, and the server's own state."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, HTTPException, Request

from rotorwatch.farm.farm import Farm
from rotorwatch.farm.queries import Holding, Queries, Store, StoredAlarm
from rotorwatch.web.addresses import address, to_alarm, to_turbine
from rotorwatch.web.runs import Runner
from rotorwatch.web.safety import Access
from rotorwatch.web.uploads.batches import Uploads


@dataclass(frozen=True)
class Site:
    """One served farm. It is read through `read`, and changed only through `farm`.

    `root` starts each of its addresses, and is empty where it is the only farm.
    """

    farm: Farm
    read: Queries
    access: Access
    uploads: Uploads
    runner: Runner
    name: str
    root: str

    @classmethod
    def of(cls, farm: Farm, access: Access, name: str = "", root: str = "") -> "Site":
        """A farm's site, with no uploads and no run yet."""
        read = Queries(farm.path)
        uploads, name = Uploads(read.store), name or read.store.name
        return cls(farm, read, access, uploads, Runner(farm, uploads), name, root)

    @property
    def store(self) -> Store:
        return self.read.store

    def url(self, path: str, **query: object) -> str:
        """The address of one of this farm's routes, with those of the query's values given."""
        return address(self.root + path, **query)

    def to_turbine(self, name: str, **query: object) -> str:
        """The address of a turbine's page."""
        return to_turbine(self.root, name, **query)

    def to_alarm(self, alarm_id: str) -> str:
        """The address of an alarm's page."""
        return to_alarm(self.root, alarm_id)

    def alarm(self, alarm_id: str) -> StoredAlarm:
        """The alarm with an id, or a 404."""
        if found := self.read.alarm(alarm_id):
            return found
        raise HTTPException(404, f"There is no alarm '{alarm_id}'.")

    def turbine(self, name: str) -> Holding:
        """The turbine with a name, or a 404."""
        if found := self.read.holdings(name):
            return found[name]
        raise HTTPException(404, f"There is no turbine '{name}' in this farm.")


def _site(request: Request) -> Site:
    site: Site = request.app.state.site
    if site.root:  # a lone farm was checked before the server started
        site.store.require()
    return site


SiteArgument = Annotated[Site, Depends(_site)]
