import os

import pytest


class Killed(BaseException):
    pass


def killed_at_each_step(make_home, work):
    """Yields a home in each state that a kill can leave, since only these calls change one."""
    for steps in range(99):
        home, allowed = make_home(str(steps)), iter(range(steps))

        def limited(change, allowed=allowed):
            def step(*paths, **options):
                if next(allowed, None) is None:
                    raise Killed
                return change(*paths, **options)

            return step

        with pytest.MonkeyPatch.context() as patch:
            for name in ("replace", "rename", "unlink", "rmdir"):
                patch.setattr(os, name, limited(getattr(os, name)))
            try:
                work(home)
                break
            except Killed:
                pass
        yield home
    assert 3 <= steps < 98
