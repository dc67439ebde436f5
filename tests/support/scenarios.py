"""Runs a module's slow tests side by side, since they spend most of their time waiting.

    scenario = Scenarios()

    @scenario
    def test_something(folder): ...

Each gets a folder of its own, and no fixtures. Only those that pytest has selected are run.
"""

from concurrent.futures import ThreadPoolExecutor


class Scenarios:
    def __init__(self, at_once=6):
        self._at_once = at_once
        self._functions = {}
        self._futures = {}

    def __call__(self, function):
        self._functions[function.__name__] = function

        def test(request, tmp_path_factory):
            if function.__name__ not in self._futures:
                self._start(request, tmp_path_factory)
            self._futures[function.__name__].result()

        return test

    def _start(self, request, folders):
        pool = ThreadPoolExecutor(self._at_once)
        request.node.parent.addfinalizer(lambda: pool.shutdown(cancel_futures=True))
        for item in request.session.items:
            if item.parent is request.node.parent and item.name in self._functions:
                folder = folders.mktemp("scenario")
                self._futures[item.name] = pool.submit(self._functions[item.name], folder)
