"""Assembles the HTTP application."""

import asyncio
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI

from wearline.access.attempts import Attempts
from wearline.api import health
from wearline.api.errors import Problem, answer_errors
from wearline.api.guard import Guard
from wearline.api.reference import add_reference
from wearline.console.mount import add_console
from wearline.discovery import exported
from wearline.roles import Role
from wearline.runtime import Service

# Half the pool, so that requests never starve the workers.
_REQUESTS_AT_THE_DATABASE = 8


def create_app(service: Service) -> FastAPI:
    app = FastAPI(title="Wearline", version=version("wearline"), docs_url=None, redoc_url=None)
    app.state.service = service
    app.state.database_turns = asyncio.Semaphore(_REQUESTS_AT_THE_DATABASE)
    app.state.login_attempts = Attempts()
    app.add_middleware(Guard, service=service)
    answer_errors(app)
    app.include_router(health.router)
    if Role.API in service.settings.roles:
        problems: dict[int | str, dict[str, Any]] = {
            "4XX": {"model": Problem},
            "503": {"model": Problem},
        }
        for router in exported("wearline.api.routes", "router"):
            app.include_router(router, prefix="/api/v1", responses={**problems})
        add_reference(app)
        add_console(app)
    return app
