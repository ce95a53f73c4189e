"""A study's revisions, and the evidence behind its results, for the API and the pages."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from keelwatch.domain.row_numbers import as_on_asset
from keelwatch.errors import InputError, NotFoundError
from keelwatch.gateway.backend import Backend
from keelwatch.methods.registry import view_of
from keelwatch.reports.evidence import AssetEvidence, Evidence
from keelwatch.runtime.memo import LatestMemo
from keelwatch_contracts.assessments import Assessment
from keelwatch_contracts.base import unknown
from keelwatch_contracts.catalog import AgreedStudy, Authorship, StudyRevision
from keelwatch_contracts.condition import Condition

_DOCUMENTS: LatestMemo[tuple[AgreedStudy, Authorship]] = LatestMemo(16)


async def find_revision(system: Backend, study: str, number: int | None) -> StudyRevision:
    """One revision of a study: by default, the latest."""
    catalog, _ = await system.catalog.head()
    if (latest := catalog.studies.get(study)) is None:
        raise NotFoundError(unknown("study", study, catalog.studies))
    if number is None or number == latest.revision:
        return latest
    if not 1 <= number < latest.revision:
        raise NotFoundError(f"{study} has revisions 1 to {latest.revision}")
    return (await system.catalog.revisions(study))[number]


async def documents_of(system: Backend, revision: StudyRevision) -> tuple[AgreedStudy, Authorship]:
    return await _DOCUMENTS.get(
        revision.id,
        (revision.digest, revision.authorship),
        partial(_read_documents, system, revision),
    )


async def _read_documents(
    system: Backend, revision: StudyRevision
) -> tuple[AgreedStudy, Authorship]:
    agreed = await system.catalog.get(AgreedStudy, revision.digest)
    return agreed, await system.catalog.get(Authorship, revision.authorship)


async def revision_in_use(system: Backend, asset: AssetEvidence, study: str) -> StudyRevision:
    """The revision that an asset's state names, which is the one that it is assessed by."""
    numbers = {ref.id: ref.revision for ref in asset.state.studies}
    if study not in numbers:
        raise NotFoundError(unknown("study", study, numbers))
    return await find_revision(system, study, numbers[study])


async def gather_evidence(
    system: Backend, revision: StudyRevision, asset: AssetEvidence | None, include: Sequence[str]
) -> Evidence:
    """A study under an asset's condition, or with no asset at baseline."""
    agreed, authorship = await documents_of(system, revision)
    assess = partial(
        system.details.assess, revision, asset.state.condition if asset else Condition()
    )
    assessment: Assessment | None = None
    view = view_of(revision.method)
    if unasked := view.details_unasked(agreed.study):
        with suppress(InputError):  # a detail that nobody asked for must not cost the result
            assessment = await assess([*include, *unasked])
    assessment = assessment or await assess(include)
    study = as_on_asset(agreed.study, asset.state.condition) if asset else agreed.study
    return Evidence(study, assessment, view, revision, authorship.stamps, asset)
