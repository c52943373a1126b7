"""Pages and routes for work orders, the plan and the monthly report."""

from fastapi import APIRouter

router = APIRouter()
