"""Running one notebook with papermill, in a kernel of this very environment."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import os
import subprocess
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill
import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

from fieldlib.errors import FieldlibError, InputError, Problem
from fieldlib.reports.notebooks import FORMAT_VERSION, KERNEL, START_PAGE, Notebook
from fieldlib.reports.prose import plain

logging.getLogger("papermill").addHandler(logging.NullHandler())


class NotebookError(FieldlibError, RuntimeError):
    """A cell of a notebook failed."""


class Execution:
    """One run of a notebook. Another thread may read ``cell``, and may `stop` it."""

    def __init__(
        self, notebook: Notebook, parameters: dict[str, Any], environment: Mapping[str, str]
    ) -> None:
        self.notebook, self.parameters = notebook, parameters
        self.cell, self.started = 0, time.monotonic()
        self._line = ""
        self._environment = {"OMP_NUM_THREADS": "1", **os.environ, **environment}
        self._process: psutil.Process | None = None
        self._stopped = False

    def run(self, scratch: Path) -> Any:
        """Return the executed notebook, tidied. ``scratch`` gets it as far as it ran."""
        skipped = ""
        try:
            papermill.execute_notebook(
                str(self.notebook.path.absolute()),
                str(scratch),
                self.parameters,
                kernel_name="python3",
                language="python",
                progress_bar=False,
                request_save_on_cell_execute=False,
                kernel_manager_class=self._kernel_manager(),
                on_cell_start=self._on_cell,
            )
        except papermill.PapermillExecutionError as error:
            if error.ename != "ChapterSkipped":
                raise self._failure(error.ename, error.evalue) from None
            skipped = error.evalue
        except RuntimeError as error:  # among them, that the kernel died
            raise self._failure("Python stopped, perhaps for lack of memory", str(error)) from None
        finally:
            with contextlib.suppress(RuntimeError):  # Jupyter leaves this thread's loop open
                asyncio.get_event_loop().close()
        executed = nbformat.read(scratch, as_version=4)
        _tidy(executed, skipped)
        for output in (output for cell in executed.cells for output in cell.get("outputs", [])):
            if output.output_type == "error":  # papermill takes sys.exit for success
                raise self._failure(output.ename, output.evalue)
        about = {
            "format_version": FORMAT_VERSION,
            "parameters": self.parameters,
            "skipped": skipped,
        }
        if edited := self.notebook.edited:
            about |= {"edited": edited, "study": {key: self.notebook.study[key] for key in edited}}
        executed.metadata["fieldlib_report"] = nbformat.from_dict(about)
        return executed

    def stop(self) -> None:
        """End the kernel, and any workers that it has started."""
        self._stopped = True
        if self._process:
            with contextlib.suppress(psutil.Error):
                for process in [self._process, *self._process.children(recursive=True)]:
                    with contextlib.suppress(psutil.Error):
                        process.kill()

    def _kernel_manager(self) -> type[AsyncKernelManager]:
        execution = self

        class Manager(AsyncKernelManager):
            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                # With no folder to search, the only kernel is that of the running Python.
                self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
                options |= {"env": execution._environment, "stderr": subprocess.DEVNULL}
                await super().start_kernel(**options, stdout=subprocess.DEVNULL)
                execution._process = psutil.Process(getattr(self.provisioner, "pid"))  # noqa: B009
                if execution._stopped:
                    execution.stop()

        return Manager

    def _on_cell(self, cell: Any, cell_index: int) -> None:
        if "injected-parameters" not in cell.metadata.get("tags", []):
            self.cell += 1
            self._line = cell.source.strip().partition("\n")[0][:60]

    def _failure(self, kind: str, cause: str) -> FieldlibError:
        file, place = self.notebook.path.name, f"cell {self.cell} ({self._line})"
        if kind == "InputError":
            return InputError(Problem(cause, file, place))
        return NotebookError(f"{file}, {place}: {kind}: {cause}")


def _tidy(notebook: Any, skipped: str) -> None:
    """Drop what differs from run to run or needs a kernel: times, warnings and widgets."""
    cells = []
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        if "papermill-error-cell-tag" in tags:
            continue
        cell.metadata = {"tags": tags} if tags else {}
        if "injected-parameters" in tags and "id" in cell:
            cell.id = "injected-parameters"
        cells.append(cell)
        if cell.cell_type == "markdown":
            cell.source = cell.source.replace(f"]({START_PAGE})", "](index.md)")
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if _is_kept(output)]
            if skipped and any(output.output_type == "error" for output in cell.outputs):
                note = {"text/markdown": f"**{plain(skipped)}**", "text/plain": skipped}
                cell.outputs[-1] = nbformat.v4.new_output("display_data", note)
                break
    notebook.cells = cells
    notebook.metadata = dict(KERNEL)


def _is_kept(output: Any) -> bool:
    is_widget = any("jupyter.widget" in kind for kind in output.get("data", {}))
    is_erased = output.get("data") == {"text/plain": ""}  # what a line of progress leaves
    return output.get("name") != "stderr" and not is_widget and not is_erased
