import numpy as np
import pytest

from solvers.processes.channel import Channel


@pytest.fixture
def ends():
    pair = Channel.pair()
    yield pair
    for end in pair:
        end.close()


def test_a_message_larger_than_the_pipe_arrives_whole_and_never_blocks_the_sender(ends):
    near, far = ends
    values = np.linspace(0, 1, 100_000)
    near.send({"values": values, "count": np.int64(3)})
    assert near.backed_up
    while not (messages := far.receive()):
        assert far.mid_message
        near.flush()
    assert messages == [{"values": values.tolist(), "count": 3}]


def test_a_message_cut_off_by_the_senders_death_is_dropped(ends):
    near, far = ends
    near.send({"whole": 1})
    near.send({"values": list(range(100_000))})
    near.close()
    assert far.await_message() == [{"whole": 1}]
    assert far.await_message() == []
    assert far.ended


def test_sending_to_a_closed_end_is_harmless(ends):
    near, far = ends
    far.close()
    near.deliver({"anyone": "there"})
    assert not near.backed_up
