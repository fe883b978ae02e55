"""The gRPC service of some components."""

import hashlib
import os
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from threading import Lock, Thread
from typing import Any

import grpc

from . import _data, _declarations, _generator, _measure, _pricer, _surrogate
from ._schema import Component, Invalid, decode, problems
from ._wire import PACKAGE, Message, message

Work = Callable[[Component, Message, Callable[[], bool]], Message]


def _fingerprint() -> str:
    """Sum up the modules that are loaded, alike on every machine. Those that are installed count by their size alone."""
    digest, installed = hashlib.sha256(sys.version.encode()), tuple(os.path.join(p, "lib") for p in (sys.prefix, sys.base_prefix))
    for name, module in sorted(sys.modules.items()):
        if isinstance(file := getattr(module, "__file__", None), str) and os.path.isfile(file):
            digest.update(name.encode() + (b" %d " % os.path.getsize(file) if file.startswith(installed) else Path(file).read_bytes()))
    return digest.hexdigest()


def _brief(text: str) -> str:
    """Cut a message to what gRPC carries. The host hides a secret that ends at the ellipsis."""
    return text if len(text) <= 2000 else text[:2000] + "…"


def _abort(context: Any, fault: BaseException) -> None:
    """End a call with an error that says what was raised, and where in the plugin's own code."""
    where = ""
    if isinstance(fault, _pricer.InTrade) and fault.__cause__:
        where, fault = f"{fault}: ", fault.__cause__
    if isinstance(fault, Invalid):
        context.abort(grpc.StatusCode.INVALID_ARGUMENT, _brief(f"{where}{fault}"))
    own = [frame for frame in traceback.extract_tb(fault.__traceback__) if os.path.dirname(frame.filename) != os.path.dirname(__file__)]
    if own:
        where += f"{type(fault).__name__} at {own[0].filename}:{own[0].lineno}: "
    context.abort(grpc.StatusCode.UNKNOWN, _brief(f"{where}{fault}"))


class Service:
    def __init__(self, components: Sequence[Component], files: Sequence[str] = ()) -> None:
        self.files = files
        self.components = {(c.description.kind, c.description.name): c for c in components}

    def handler(self) -> Any:
        methods: dict[str, Callable[[Message, Any], Message]] = {
            "Describe": self.describe, "Validate": self.validate,
            "Read": partial(self.call, "data", _data.read),
            "Resolve": partial(self.call, "pricer", _pricer.resolve), "Price": partial(self.call, "pricer", _pricer.price),
            "Update": partial(self.call, "pricer", _pricer.update),
            "Plan": partial(self.call, "scenarios", _generator.plan), "Generate": partial(self.call, "scenarios", _generator.generate),
            "Cash": self.cash, "Classify": partial(self.call, "pricer", _declarations.classify),
            "Fit": partial(self.call, "surrogate", _surrogate.fit), "Predict": partial(self.call, "surrogate", _surrogate.predict),
            "Folds": partial(self.call, "surrogate", _surrogate.folds),
        }

        def codecs(name: str) -> tuple[Any, Any]:
            return message(f"{name}Request").FromString, message(f"{name}Response").SerializeToString

        handlers = {name: grpc.unary_unary_rpc_method_handler(method, *codecs(name)) for name, method in methods.items()}
        handlers["Measure"] = grpc.stream_stream_rpc_method_handler(self.measure, *codecs("Measure"))
        return grpc.method_handlers_generic_handler(f"{PACKAGE}.PluginService", handlers)

    def describe(self, request: Message, context: Any) -> Message:
        components = [c.description for c in self.components.values()]
        return message("DescribeResponse")(components=components, fingerprint=_fingerprint(), files=self.files)

    def validate(self, request: Message, context: Any) -> Message:
        try:
            classes = self.components[request.kind, request.instance.name].classes
            settings = request.instance.settings_json
            found = problems(lambda: [decode(cls, settings) for cls in classes])
            response = message("ValidateResponse")(problems=found)
            if not found and issubclass(classes[0], _surrogate.Limited):
                response.max_points = decode(classes[0], settings).capacity()
            return response
        except BaseException as fault:
            _abort(context, fault)

    def call(self, kind: str, work: Work, request: Message, context: Any) -> Message:
        try:
            return work(self.components[kind, getattr(request, kind).name], request, context.is_active)
        except BaseException as fault:
            _abort(context, fault)

    def cash(self, request: Message, context: Any) -> Message:
        return self.call("pricer", _declarations.cash, request.trades, context)

    def measure(self, requests: Iterator[Message], context: Any) -> Iterator[Message]:
        """Run a measure in a thread of its own, since only this generator can send its questions."""
        start, turn = next(requests).start, Lock()
        outbox: SimpleQueue[Message] = SimpleQueue()

        def ask(question: str, **fields: Any) -> Message:
            with turn:
                outbox.put(message("MeasureResponse")(**{question: fields}))
                return getattr(next(requests), question)

        def run() -> None:
            try:
                outbox.put(message("MeasureResponse")(result=_measure.run(self.components["measure", start.name], start, ask)))
            except BaseException as fault:
                outbox.put(fault)

        Thread(target=run, daemon=True).start()
        while not isinstance(sent := outbox.get(), BaseException):
            yield sent
            if sent.HasField("result"):
                return
        _abort(context, sent)
