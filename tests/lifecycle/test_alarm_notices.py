"""Notices by mail and webhook, to servers on loopback."""

import io
import logging

import pytest

from lifecycle import alarms
from lifecycle.alarms import outbox, sending, wording
from lifecycle.alarms.destinations import Destination, destinations
from model.errors import InputError
from store.database import Database
from store.notices import Notice
from tests.lifecycle.alarmed import plain_site, with_clock
from tests.receivers import SECRET, Mailbox, webhook


def raise_and_post(alarmed, count=1):
    alarmed.load(plain_site(count))
    alarmed.check()
    assert outbox.post(alarmed.database, alarmed.to) == len(alarmed.to)


def test_an_alarm_goes_out_by_mail_and_webhook_and_only_once(alarmed):
    with Mailbox().open() as mail, webhook() as hook:
        alarmed.to = destinations({"JOINTLIFE_NOTIFY": f"duty = {mail.url}\n{hook.url}"})
        raise_and_post(alarmed)
        assert outbox.deliver(alarmed.database, alarmed.to) == {"duty": None, "json": None}
        assert outbox.deliver(alarmed.wait(hours=1).database, alarmed.to) == {}
    (posted,) = hook.received
    assert posted["title"] == "jointlife: warning: Overdue work, j1 on bridge"
    assert posted["type"] == "warning"
    assert "condition inspection (due 2025-06-01)" in posted["message"]
    assert sorted(each["To"] for each in mail.received) == [
        "duty@example.org",
        "planner@example.org",
    ]
    assert mail.received[0]["Subject"] == posted["title"]
    assert mail.received[0].get_content().strip() == posted["message"]


def test_a_notice_is_retried_ever_more_slowly_and_survives_a_restart(database_url, monkeypatch):
    with webhook() as hook:
        hook.status, to = 503, [Destination("hook", hook.url)]
        with Database(database_url) as database:
            alarmed = with_clock(database, monkeypatch)
            alarmed.to = to
            raise_and_post(alarmed)
            tried_at = []
            for second in range(0, 240, 15):
                tried_at += [second] * len(outbox.deliver(database, to))
                alarmed.wait(minutes=0.25)
            assert tried_at == [0, 30, 90, 210]
            warning = alarmed.read(alarms.overview).warnings[-1]
            assert "after 4 attempts: it answered with HTTP status 503" in warning
            raise_and_post(alarmed.wait(minutes=15), 2)
        hook.status = 200
        with Database(database_url) as restarted:
            assert outbox.deliver(restarted, to) == {"hook": None}
            assert outbox.deliver(restarted, to) == {}
    (posted,) = hook.received
    assert "j1 on bridge" in posted["message"] and "j2 on bridge" in posted["message"]


def test_a_server_that_hangs_or_is_down_holds_up_no_other(alarmed):
    mail = Mailbox()
    with webhook() as hanging, webhook() as sound:
        hanging.answering.clear()
        urls = {"down": mail.url, "hanging": f"{hanging.url}?rto=0.3", "sound": sound.url}
        alarmed.to = [Destination(*pair) for pair in urls.items()]
        raise_and_post(alarmed)
        outcomes = outbox.deliver(alarmed.database, alarmed.to)
        assert [name for name, error in outcomes.items() if error] == ["down", "hanging"]
        assert len(sound.received) == 1
    with mail.open():
        assert outbox.deliver(alarmed.wait(minutes=1).database, alarmed.to[:1]) == {"down": None}
    assert mail.received


def test_a_password_with_odd_letters_is_written_with_percent_signs():
    with Mailbox().open(password="a@b/c#d e") as mail:
        assert sending.send(mail.url.replace(SECRET, "a%40b%2Fc%23d%20e"), wording.TEST) is None


def test_a_redirect_is_no_delivery():
    with webhook() as hook:
        hook.status = 302
        assert "302" in sending.send(hook.url, wording.TEST)


def test_no_secret_reaches_a_log_or_the_store(alarmed, caplog, capfd, monkeypatch):
    caplog.set_level(logging.CRITICAL, "mail.log")  # That of the test's own server.
    caplog.set_level(logging.DEBUG)
    # As a program would: pytest's own handler also listens to loggers that do not propagate.
    monkeypatch.setattr(logging.root, "handlers", [logging.StreamHandler(log := io.StringIO())])
    with Mailbox().open(password="another") as mail, webhook() as hook:
        hook.status = 401
        alarmed.to = [Destination("mail", mail.url), Destination("hook", hook.url)]
        raise_and_post(alarmed)
        outcomes = outbox.deliver(alarmed.database, alarmed.to)
    assert "login" in outcomes["mail"] and "401" in outcomes["hook"]
    assert "a notice to 'hook' waits" in log.getvalue()
    rows = alarmed.read(lambda view: view.connection.execute("TABLE notice").fetchall())
    seen = rows, log.getvalue(), capfd.readouterr(), alarmed.to, alarmed.read(alarms.overview)
    assert SECRET not in str(seen)


def test_text_stays_text_and_the_longest_notice_arrives_whole():
    body = "Brug é <b>x</b> & :smile: \\n {app_id}\n" + "a b " * 7400 + "end"
    with Mailbox().open() as mail, webhook() as hook:
        for url in (mail.url, hook.url):
            assert sending.send(url, Notice("critical", "Ĳssel <i>", body)) is None
    message = mail.received[0]
    assert (message["Subject"], message.get_content_type()) == ("Ĳssel <i>", "text/plain")
    assert message.get_content().replace("\r\n", "\n").strip() == body
    assert (hook.received[0]["message"], hook.received[0]["type"]) == (body, "failure")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_of_destinations_reads_as_people_save_it(tmp_path, encoding):
    path = tmp_path / "notify.txt"
    text = '# Één\r\n\r\n pager Critical="json://127.0.0.1/a#b" # night\r\njson://127.0.0.1/?x=1'
    path.write_bytes(text.encode(encoding))
    path.chmod(0o640)
    assert destinations({"JOINTLIFE_NOTIFY_FILE": str(path)}) == [
        Destination("pager", "json://127.0.0.1/a#b", "critical"),
        Destination("json", "json://127.0.0.1/?x=1"),
    ]
    path.chmod(0o644)
    with pytest.raises(InputError, match="chmod"):
        destinations({"JOINTLIFE_NOTIFY_FILE": str(path)})


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"https://127.0.0.1/{SECRET}", "write jsons://"),
        (f"pigeon://{SECRET}", "cannot use this pigeon://"),
        (f"json://127.0.0.1/{SECRET} json://127.0.0.1", "one destination"),
        (f"duty urgent = json://127.0.0.1/{SECRET}", "`warning`, `critical`"),
        (f"json://127.0.0.1\njson://127.0.0.1/{SECRET}", "line 2: two destinations"),
        (SECRET, "one destination"),
    ],
)
def test_a_wrong_destination_is_refused_without_quoting_it(line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        destinations({"JOINTLIFE_NOTIFY": line})
    assert SECRET not in str(refusal.value)
