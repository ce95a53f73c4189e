"""The notices that wait for each destination of notifications. They expire after 30 days."""

from keelwatch.runtime.bus import Bus
from keelwatch_contracts import channels
from keelwatch_contracts.alerts import Notice


async def queue_notice(bus: Bus, destination: int, notice: Notice) -> None:
    """Queue a notice once, however often it is given."""
    await bus.store_once(channels.NOTICES.subject(destination, notice.id), notice)
