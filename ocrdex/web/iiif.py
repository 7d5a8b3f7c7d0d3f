"""IIIF manifests and Content Search, for the viewers that libraries run."""

from fastapi import APIRouter

api = APIRouter(prefix="/iiif")
