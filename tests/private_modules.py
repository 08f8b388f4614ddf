"""A contract for import-linter: a module whose name starts with an underscore serves only its own folder."""

from importlinter import Contract, ContractCheck, output


class PrivateModules(Contract):
    def check(self, graph, verbose):
        found = [
            f"{importer} -> {module}"
            for module in sorted(graph.modules)
            if module.rpartition(".")[2].startswith("_")
            for importer in graph.find_modules_that_directly_import(module)
            if module.rpartition(".")[0] not in (importer, importer.rpartition(".")[0])
        ]
        return ContractCheck(kept=not found, metadata={"imports": found})

    def render_broken_contract(self, check):
        for line in check.metadata["imports"]:
            output.print_error(line)
