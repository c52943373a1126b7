"""Pages and routes for imports, turbines and repairs."""

from fastapi import APIRouter

router = APIRouter()
