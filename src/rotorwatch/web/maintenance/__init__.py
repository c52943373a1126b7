"""Pages and routes for work orders, the plan and the monthly report."""

from fastapi import APIRouter

from rotorwatch.web.maintenance import monthly, orders, plan

router = APIRouter()
for _module in (orders, plan, monthly):
    router.include_router(_module.api)
    router.include_router(_module.pages)
