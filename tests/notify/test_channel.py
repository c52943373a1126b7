import re

import pytest
from apprise.plugins import N_MGR
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from rotorwatch.notify import channel, markup
from rotorwatch.notify.channel import Channel
from rotorwatch.notify.messages import Line, Message
from tests.notify.receiver import text_of

NAME = "@everyone <@1> [T1](https://a.invalid) www.a.invalid **b** _i_ `c` <b> ~town :smile:"


@pytest.fixture
def address(receiver, monkeypatch):
    """The address of a service. One whose host is built into Apprise gets the mock's instead."""

    def of(service):
        if service in ("json", "mmost"):
            return receiver.url("token", service)
        monkeypatch.setattr(N_MGR[service], "notify_url", receiver.url("api", "http"))
        return {"discord": f"discord://{'1' * 18}/{'t' * 64}", "pover": "pover://user@token"}[
            service
        ]

    monkeypatch.setattr("apprise.url.URLBase.throttle", lambda *_, **__: None)
    return of


def shown(markdown):
    """What a reader sees of Markdown, by an independent parser. It must all be plain text."""
    opening, inline, _ = MarkdownIt("commonmark").enable("strikethrough").parse(markdown)
    assert opening.type == "paragraph_open"
    assert {token.type for token in inline.children} <= {"text", "softbreak"}
    return "".join(token.content or "\n" for token in inline.children).replace("\u200b", "")


@pytest.mark.parametrize(("service", "most"), [("discord", 2000), ("pover", 1024), ("mmost", 4000)])
def test_a_long_message_arrives_whole_in_pieces_that_fit(service, most, address, receiver):
    receiver.refuses = lambda path, text: len(text) > most
    lines = [Line(f"W*{number:03}* gearbox: {'hot ' * 30}id N{number:03}") for number in range(60)]
    assert Channel(address(service)).send(Message("farm: alarms", lines))
    text = "".join(map(text_of, receiver.received))
    assert re.findall(r"N\d+", text) == [f"N{number:03}" for number in range(60)]


@pytest.mark.parametrize("service", ["mmost", "discord"])
def test_a_name_stays_text_in_a_chat(service, address, receiver):
    assert Channel(address(service)).send(Message(f"# {NAME}", [Line(f"- {NAME}")]))
    (text,) = map(text_of, receiver.received)
    assert shown(text) == f"# {NAME}\n- {NAME}"
    assert not re.search(r"@\w|://|www\.\w|\.invalid|<[@b]|~\w|:smile:", text)


@pytest.mark.parametrize("service", ["mmost", "discord", "pover"])
def test_ordinary_names_and_sentences_are_left_alone(service, address, receiver):
    line = "WTG_01/A-2 风机3: oil 4.1 K above expected (possible icing), 80% at 12:30. See a.csv."
    Channel(address(service)).send(Message("farm", [Line(line)]))
    assert text_of(receiver.received[0]).endswith(line)


def test_a_program_gets_a_name_exactly_but_never_a_line_break(address, receiver):
    Channel(address("json")).send(Message("T1\r\nSubject: x", [Line(f"{NAME}\n\udcff")]))
    (payload,) = receiver.received
    assert (payload["title"], payload["message"]) == ("T1 Subject: x", f"{NAME} ?")


def test_the_services_that_are_treated_apart_exist_in_apprise():
    known = {plugin.__name__.removeprefix("Notify") for plugin in N_MGR.plugins()}
    assert {*channel._UNDECLARED_MARKDOWN, "Email", "Form", "JSON", "XML"} <= known


@given(st.lists(st.sampled_from([*"\\`*_~[]()<>#+-=!&;:@.1a \n", "amp", "http://"]), max_size=12))
def test_any_name_shows_as_itself_in_markdown(pieces):
    line = markup.one_line("".join(pieces) + " gearbox")
    assert shown(markup.escaped(markup.inert(line))) == line
