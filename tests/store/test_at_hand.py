import polars as pl

from rotorwatch.store import at_hand

FRAME = pl.DataFrame({"power": [1.0] * 100})  # 800 bytes


def test_a_frame_is_handed_over_once_and_only_within_a_run():
    with at_hand.keeping():
        at_hand.keep("a", FRAME)
        at_hand.keep("b", FRAME)
        assert at_hand.take("a").equals(FRAME)
        assert at_hand.take("a") is None
    assert at_hand.take("b") is None


def test_the_oldest_frames_make_room(monkeypatch):
    monkeypatch.setattr(at_hand, "_MOST_BYTES", 2000)
    with at_hand.keeping():
        for digest in "abbc":
            at_hand.keep(digest, FRAME)
        assert [at_hand.take(digest) is not None for digest in "abc"] == [False, True, True]
