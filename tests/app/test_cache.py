"""A visitor's cache."""

from deshielo_app.pages.cache import Cache


def test_a_result_is_computed_once_and_the_least_used_one_goes_first():
    cache = Cache()
    computed = []
    for key in (["a"], ["b"], ["a"], ["c"], ["a"], ["b"]):
        assert cache.get("letters", key, lambda key=key: computed.append(key[0]) or key[0], keep=2) == key[0]
    assert computed == ["a", "b", "c", "b"]
    assert cache.find("other", ["a"]) is None
    cache.forget("letters")
    assert cache.find("letters", ["a"]) is None
