import gc
import sys

import pytest

from fairshare.running.loading import load


def test_loading_leaves_the_collector_as_it_was(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "watcher.py").write_text("import gc\nwas_on = gc.isenabled()\n")
    assert load("watcher").was_on is False
    del sys.modules["watcher"]
    with pytest.raises(ImportError):
        load("no_such_module")
    assert gc.isenabled()
    assert gc.get_freeze_count() == 0
