"""The hold on BLAS threads gives them back."""

from threadpoolctl import threadpool_info, threadpool_limits

from modcompiler.runtime.parallel import threads


def counts():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


def test_the_last_to_leave_restores_the_count(monkeypatch):
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    threads._libraries.cache_clear()
    threads._libraries()
    with threadpool_limits(2, "blas"):
        with threads.one_thread:
            with threads.one_thread:
                assert counts() == {1}
            assert counts() == {1}
        assert counts() == {2}
