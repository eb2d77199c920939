import threading
from concurrent.futures import ThreadPoolExecutor

from deshielo.base.caching import cached_property


def test_two_threads_work_out_the_same_property_of_two_objects_at_once():
    both_inside = threading.Barrier(2, timeout=30)

    class Slow:
        @cached_property
        def answer(self):
            return [both_inside.wait()]

    objects = Slow(), Slow()
    with ThreadPoolExecutor(2) as pool:
        answers = list(pool.map(lambda slow: slow.answer, objects))
    assert sorted(answers) == [[0], [1]]
    assert objects[0].answer is answers[0]
