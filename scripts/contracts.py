"""A contract for the import linter, which has none for "only within its own package"."""

from grimp import ImportGraph
from importlinter import Contract, ContractCheck, output


def _package(module: str) -> list[str]:
    """Such as app.features.appeals, app.site.approvals or app.portal."""
    parts = module.split(".")
    return parts[:3] if parts[1:2] in (["features"], ["site"]) else parts[:2]


class PrivateViews(Contract):
    """A module named `views` or `*_views` is imported only within its package."""

    def check(self, graph: ImportGraph, verbose: bool) -> ContractCheck:
        found = sorted(
            f"{importer} -> {module}"
            for module in graph.modules
            if module.endswith((".views", "_views"))
            for importer in graph.find_modules_that_directly_import(module)
            if _package(importer) != _package(module)
        )
        return ContractCheck(kept=not found, metadata={"imports": found})

    def render_broken_contract(self, check: ContractCheck) -> None:
        output.print_error("Move what is shared out of the views:")
        for each in check.metadata["imports"]:
            output.print_error(f"  {each}", bold=False)
