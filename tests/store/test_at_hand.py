import polars as pl

from rotorwatch.store import cache

FRAME = pl.DataFrame({"power": [1.0] * 100})  # 800 bytes


def test_a_frame_is_handed_over_once_and_only_within_a_run():
    with cache.keeping():
        cache.keep("a", FRAME)
        cache.keep("b", FRAME)
        assert cache.take("a").equals(FRAME)
        assert cache.take("a") is None
    assert cache.take("b") is None


def test_the_oldest_frames_make_room(monkeypatch):
    monkeypatch.setattr(cache, "_MOST_BYTES", 2000)
    with cache.keeping():
        for digest in "abbc":
            cache.keep(digest, FRAME)
        assert [cache.take(digest) is not None for digest in "abc"] == [False, True, True]
