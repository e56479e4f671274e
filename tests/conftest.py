import contextlib
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import tolera

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


@pytest.fixture
def shared():
    """The folder of reference material beside the checkout, which not everyone has."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the reference material is not beside this checkout")
    return folder


@pytest.fixture
def cli(tmp_path):
    """Runs the command line in an empty folder. No run may end in a traceback."""

    def run(*arguments, stdin="", **options):
        command = [sys.executable, "-m", "tolera", *arguments]
        done = subprocess.run(command, cwd=tmp_path, input=stdin, capture_output=True, encoding="utf-8", **options)
        assert not any(sign in done.stderr for sign in ("Traceback", "panicked", "internal error"))
        return done

    return run


@pytest.fixture(scope="module")
def one_kernel():
    """Lets all the imports of a module share one OpenCASCADE process, which takes a second to start."""
    pytest.importorskip("OCP", exc_type=ImportError)
    from tolera._readers.step import kernel

    start, running = kernel.started, {}
    with contextlib.ExitStack() as stack, pytest.MonkeyPatch.context() as patch:

        @contextlib.contextmanager
        def shared(*, meshes=False):
            running[meshes] = running.get(meshes) or stack.enter_context(start(meshes=meshes))
            try:
                yield running[meshes]
            except tolera.ModelError:
                # An answer may be left unread, so the next import gets a new process.
                running.clear()
                raise

        patch.setattr(kernel, "started", shared)
        yield
