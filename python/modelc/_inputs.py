"""A model's text and data in a form that pickles, and the library's objects made from them."""

import dataclasses
import hashlib
import os
import re
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from modelc import _core
from modelc._columns import Columns, Frame, columns_of
from modelc._errors import refusal

ModelSource = str | os.PathLike[str]
DataSource = Frame | Mapping[str, Any] | NDArray[Any] | str | os.PathLike[str]

MODEL_TEXT = re.compile(r"\n|\b(param|observe|predict)\s.*~")
UNNAMED = "<model>"


class File(NamedTuple):
    name: str
    content: bytes


def _read(path: str | os.PathLike[str]) -> File:
    """Stops just past the size that the library refuses, so that an endless file ends too."""
    blocks: list[bytes] = []
    block_size = 1 << 16
    try:
        with open(path, "rb") as file:
            while len(blocks) * block_size <= _core.Data.max_bytes and (
                block := file.read(block_size)
            ):
                blocks.append(block)
    except OSError as error:
        raise refusal(f"cannot read {os.fspath(path)}: {error.strerror}") from None
    return File(os.fspath(path), b"".join(blocks))


def _digest(path: str) -> bytes:
    return hashlib.sha256(_read(path).content).digest()


@dataclasses.dataclass(eq=False)
class Inputs:
    """`folder` is what the model's name is relative to. `digests` is set by pickling."""

    model: File
    data: Columns | File | None
    drop_missing: bool
    prior: bool
    by: str | None = None
    folder: str = dataclasses.field(default_factory=os.getcwd)
    digests: dict[str, bytes] | None = None

    @staticmethod
    def read(
        model: ModelSource,
        data: DataSource | None,
        drop_missing: bool,
        prior: bool,
        by: str | None = None,
    ) -> "Inputs":
        if not isinstance(model, str | os.PathLike):
            raise TypeError(f"the model must be a path or text, not {type(model).__name__}")
        is_text = isinstance(model, str) and MODEL_TEXT.search(model)
        text = File(UNNAMED, str(model).encode()) if is_text else _read(model)
        held: Columns | File | None = None
        if isinstance(data, str | os.PathLike):
            held = _read(data)
        elif data is not None:
            held = columns_of(data)
        return Inputs(text, held, bool(drop_missing), bool(prior), by)

    def __reduce__(self) -> tuple[Any, ...]:
        """Files that the model itself names are read again later, and must not have changed."""
        if self.digests is None:
            paths = (os.path.join(self.folder, name) for name in self.program.files(self.options))
            self.digests = {path: _digest(path) for path in paths}
        return Inputs, tuple(getattr(self, field.name) for field in dataclasses.fields(self))

    @cached_property
    def program(self) -> _core.Program:
        name = self.model.name
        for path, digest in (self.digests or {}).items():
            if _digest(path) != digest:
                raise refusal(f"{path} has changed since this model was pickled")
            name = os.path.join(self.folder, self.model.name)
        return _core.Program.parse(self.model.content, name)

    @cached_property
    def options(self) -> _core.BindOptions:
        data = None
        if isinstance(self.data, File):
            data = _core.Data.parse(self.data.content, self.data.name)
        elif self.data is not None:
            data = _core.Data()
            for name, column in self.data.items():
                if column.dtype == object:
                    data.set_text(name, column.tolist())
                elif column.dtype.kind == "U":
                    data.set_labels(name, column.tolist())
                else:
                    data.set_numbers(name, column)
        return _core.BindOptions(data, self.drop_missing, self.prior)

    @cached_property
    def groups(self) -> dict[str, _core.Group]:
        assert self.by is not None
        return {group.name: group for group in self.program.groups(self.by, self.options)}

    @property
    def title(self) -> str:
        return "model" if self.model.name == UNNAMED else Path(self.model.name).name
