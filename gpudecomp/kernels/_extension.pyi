from collections.abc import Callable

def instruction_sets() -> list[str]: ...
def launch(
    instruction_set: str,
    name: str,
    signature: str,
    arguments: tuple[object, ...],
    n_threads: int,
    check: Callable[[], None],
    /,
) -> None: ...
