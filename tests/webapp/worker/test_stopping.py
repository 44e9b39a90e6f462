import signal
import threading
from types import SimpleNamespace

from webapp.worker import broker, main


def test_a_worker_that_is_told_to_stop_waits_for_its_runs_but_not_for_celery(monkeypatch):
    def work():
        signal.raise_signal(signal.SIGTERM)
        assert executor.shutting_down.wait(60)
        history.append("the run is put back")

    def start():
        broker.app.tasks[broker.WORK].run()
        test_has_ended.wait(60)
        history.append("Celery has stopped")

    history, test_has_ended = [], threading.Event()
    executor = SimpleNamespace(work=work, shutting_down=threading.Event())
    monkeypatch.setattr(broker.app, "WorkController", lambda **_: SimpleNamespace(start=start))
    handlers = {each: signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        main._consume(executor, slots=2)
        assert history == ["the run is put back"]
    finally:
        test_has_ended.set()
        broker.app.tasks.unregister(broker.WORK)
        for each, handler in handlers.items():
            signal.signal(each, handler)
