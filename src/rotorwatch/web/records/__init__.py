"""Pages and routes for imports, turbines and repairs."""

from fastapi import APIRouter

from rotorwatch.web.records import api, pages

router = APIRouter()
router.include_router(api.router)
router.include_router(pages.router)
