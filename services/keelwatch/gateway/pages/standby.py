"""The page of the fleet's standby tests."""

from typing import Literal

from fastapi import APIRouter, Request, Response

from keelwatch.gateway.assets.standby import Status
from keelwatch.gateway.backend import System
from keelwatch.gateway.pages.paging import PAGE_SIZE, Offset, Paging
from keelwatch.gateway.pages.rendering import render

router = APIRouter()


@router.get("/tests")
async def standby_page(
    request: Request, system: System, status: Status | Literal[""] = "", offset: Offset = 0
) -> Response:
    found = await system.standby.page(None, status or None, offset, PAGE_SIZE)
    paging = Paging(request, offset, found.total)
    return render("standby.html", found=found, wanted=status, paging=paging)
