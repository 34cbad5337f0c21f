import threading
from queue import Empty

import pytest
from kombu import Connection

from tablero.processes.broker import Transport


@pytest.fixture
def connect(tmp_path):
    options = {"data_folder_in": str(tmp_path)}
    return lambda: Connection(transport=Transport, transport_options=options)


def drain(queue):
    bodies = []
    while True:
        try:
            message = queue.get_nowait()
        except Empty:
            return bodies
        message.ack()
        bodies.append(message.payload)


def test_queues_are_apart_and_in_order(connect):
    with connect() as broker:
        for number in range(6):
            broker.SimpleQueue(("live", "questions")[number % 2]).put(number)
        assert drain(broker.SimpleQueue("live")) == [0, 2, 4]
        assert drain(broker.SimpleQueue("questions")) == [1, 3, 5]


def test_each_message_reaches_one_of_two_readers_whole(connect):
    taken, sent = [], threading.Event()

    def read():
        with connect() as broker:
            queue = broker.SimpleQueue("live")
            while not sent.is_set():
                taken.extend(drain(queue))
            taken.extend(drain(queue))

    readers = [threading.Thread(target=read) for _ in range(2)]
    for reader in readers:
        reader.start()
    with connect() as broker:
        for number in range(100):
            broker.SimpleQueue("live").put(number)
    sent.set()
    for reader in readers:
        reader.join()
    assert sorted(taken) == list(range(100))


def test_a_damaged_message_is_passed_over(connect, tmp_path):
    (tmp_path / "0.live.msg").write_text('{"bo')
    with connect() as broker:
        queue = broker.SimpleQueue("live")
        queue.put("whole")
        assert drain(queue) == ["whole"]
    assert not list(tmp_path.iterdir())
