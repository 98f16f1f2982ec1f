"""Driving the workbench's page."""

from contextlib import contextmanager

from playwright.sync_api import expect


@contextmanager
def tabs_of(browser, workbench):
    """Gives a way to open tabs, which may reach nothing but that server and must log no error."""
    faults, own = [], workbench.url.partition("?")[0]

    def open_tab():
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append("a script ran"), dialog.dismiss()))
        page.goto(workbench.url)
        return answered(page)

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    expect.set_options(timeout=30_000)
    with browser.new_context(viewport={"width": 1280, "height": 720}) as context:
        context.route(lambda url: not url.startswith((own, "data:")), refuse)
        open_tab.faults = faults
        yield open_tab
    assert faults == []


def answered(page):
    expect(page.locator("body")).to_have_attribute("data-answer", "complete", timeout=120_000)
    return page


def point_of(page, bar):
    script = """bar => {
        const { map } = panes[0], box = map.getContainer().getBoundingClientRect();
        const at = map.latLngToContainerPoint(setting.place.centres[bar]);
        return [at.x + box.left, at.y + box.top];
    }"""
    return page.evaluate(script, bar)


def click_bars(page, *bars):
    for bar in bars:
        page.mouse.click(*point_of(page, bar))


def has_actions(page, count):
    expect(page.locator("#actions li")).to_have_count(count)


def show(page, name):
    page.select_option("#scenario", label=name)
    expect(page.locator("#caption-0")).to_have_text(name.removesuffix(" (baseline)"))


def has_scenarios(page, *names):
    expect(page.locator("#scenario option")).to_have_text(["status quo (baseline)", "shell", *names])
