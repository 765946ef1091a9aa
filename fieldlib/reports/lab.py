"""Notebooks in JupyterLab that are not modified by being opened.

JupyterLab copies the kernel's name and Python version into each notebook that it opens, and then
saves it. So ``run.py lab`` serves the notebooks with those in place, and stores them without.
"""

from __future__ import annotations

from typing import Any

from ipykernel.ipkernel import IPythonKernel
from ipykernel.kernelspec import get_kernel_dict
from jupyter_server.services.contents.largefilemanager import AsyncLargeFileManager

from fieldlib.reports.notebooks import KERNEL


class Contents(AsyncLargeFileManager):
    """Jupyter's own manager of files, but for the metadata of notebooks on the usual kernel."""

    async def get(self, *args: Any, **options: Any) -> Any:
        """Read a file."""
        model = await super().get(*args, **options)
        if metadata := _metadata(model):
            metadata["kernelspec"]["display_name"] = get_kernel_dict()["display_name"]
            metadata["language_info"] = IPythonKernel.language_info
        return model

    async def save(self, model: Any, path: str = "") -> Any:
        """Write a file."""
        if metadata := _metadata(model):
            metadata.update(KERNEL)
        return await super().save(model, path)


def _metadata(model: dict[str, Any]) -> dict[str, Any]:
    notebook = model.get("content") if model.get("type") == "notebook" else None
    metadata: dict[str, Any] = (notebook or {}).get("metadata", {})
    return metadata if metadata.get("kernelspec", {}).get("name") == "python3" else {}
