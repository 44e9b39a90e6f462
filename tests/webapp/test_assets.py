import re


def test_only_a_file_with_todays_fingerprint_is_kept_and_a_page_names_all_its_modules(app):
    page = app.get("/runs/").text
    folder = re.search(r'src="(/static/\w+)/js/pages/runs.js"', page)[1]
    # It is imported only by way of other modules.
    assert f'<link rel="modulepreload" href="{folder}/js/lib/pace.js">' in page

    current, older, plain = (app.get(f"{each}/app.css") for each in (folder, "/static/0123456789ab", "/static"))
    assert current.text == older.text == plain.text != ""
    assert current.headers["Content-Type"].startswith("text/css")
    assert ["immutable" in each.headers["Cache-Control"] for each in (current, older, plain)] == [True, False, False]
    assert app.get("/static/app.css", headers={"If-None-Match": plain.headers["ETag"]}).status_code == 304
    assert app.get(f"{folder}/missing.css").status_code == 404
