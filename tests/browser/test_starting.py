"""The page that shows while the server starts."""

from browser.driving import Visitor, served
from deshielo_app.server.starting import starting_page


def test_the_starting_page_gives_way_to_the_page_that_was_asked_for(browser, tmp_path):
    visitor = Visitor(browser, "")
    with starting_page("127.0.0.1", 0) as port:
        answer = visitor.page.goto(f"http://127.0.0.1:{port}/?basin=elqui")
        visitor.see("Iniciando")
    assert answer.status == 503
    with served(tmp_path, "--port", port), visitor.page:
        visitor.see("Elqui en Algarrobal:")
