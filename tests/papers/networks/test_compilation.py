import os
import subprocess
import sys

import pytest

from rotorwatch.papers.networks import compilation

COMPILE = """
import jax
from rotorwatch.papers.networks import compilation
compilation.cache_folder = lambda: __import__("pathlib").Path({folder!r})
compilation.keep_compilations()
jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
jax.jit(lambda x: x * 2)(1.0), jax.jit(lambda x: x + 3)(1.0)
"""


def test_a_cache_entry_that_was_cut_short_is_made_again_without_a_warning(tmp_path):
    def compile_():
        script = COMPILE.format(folder=str(tmp_path))
        command = [sys.executable, "-W", "error::UserWarning", "-c", script]
        subprocess.run(command, check=True, env=os.environ | {"JAX_COMPILATION_CACHE_DIR": ""})

    compile_()
    cut, sound = sorted(tmp_path.glob("*-cache"))
    cut.write_bytes(cut.read_bytes()[:100])
    written = sound.stat().st_mtime_ns
    compile_()
    assert cut.stat().st_size > 100
    assert sound.stat().st_mtime_ns == written


@pytest.mark.parametrize(
    ("platform", "variable"), [("linux", "XDG_CACHE_HOME"), ("win32", "LOCALAPPDATA")]
)
def test_compiled_code_is_kept_in_the_users_cache(platform, variable, tmp_path, monkeypatch):
    monkeypatch.setattr(compilation.sys, "platform", platform)
    monkeypatch.setenv(variable, str(tmp_path))
    assert compilation.cache_folder() == tmp_path / "rotorwatch" / "jax"
