"""The built add-in, its VBA, and installing it."""

import platform
import re
import sys
from xml.etree import ElementTree

import pytest
import xlwings.utils
from books import SARMA_R, parts
from oletools.olevba import VBA_Parser
from pyvbaanalysis import ModuleInput, ModuleSymbolKind, analyze_project

import pms_xl as pms
from pms_xl.excel import build, doctor, functions, install, macros, transport


def modules(path):
    parser = VBA_Parser(str(path))
    found = {name.rpartition(".")[0]: code.replace("\r\n", "\n") for _, _, name, code in parser.extract_macros()}
    parser.close()
    return found


@pytest.fixture(scope="module")
def addin(tmp_path_factory):
    install.build_to(path := tmp_path_factory.mktemp("addin") / "pms-xl.xlam")
    return path


def test_the_addin_reads_back(addin):
    found, contents = modules(addin), parts(addin)
    assert all(found[name] == build.shim(f"{name}.bas") for name in ("PmsMacros", "PmsFunctions"))
    assert build.vba_string(build.interpreter()) in found["PmsSettings"] and "RibbonMyAddin" not in found
    assert f'XLWINGS_VERSION As String = "{xlwings.__version__}"' in found["xlwings"]
    assert b"addin.macroEnabled" in contents["[Content_Types].xml"]
    buttons = [e for e in ElementTree.fromstring(contents["customUI/customUI.xml"]).iter() if e.tag.endswith("button")]
    assert [button.get("id") for button in buttons] == re.findall(r'Case "(\w+)"', found["PmsMacros"])
    assert all(f"Sub {button.get('onAction')}(control" in found["PmsMacros"] for button in buttons)


def test_a_new_macro_workbook_has_the_button_and_no_interpreter(cli, tmp_path):
    cli("new", path := tmp_path / "model.xlsm", "--example", "sarma")
    code = {name: text for name, text in modules(path).items() if "Sub " in text}
    assert code == {"PmsButton": build.shim("PmsButton.bas")}
    assert any(b"<x:FmlaMacro>[0]!PMS_Button<" in data for data in parts(path).values())
    assert cli("run", path, "--json").json["reliability"] == pytest.approx(SARMA_R)


def static_findings(sources):
    kinds = {"Dictionary": ModuleSymbolKind.CLASS}
    inputs = [ModuleInput(name, kinds.get(name, ModuleSymbolKind.STANDARD), code) for name, code in sources.items()]
    found = analyze_project(inputs, host="excel")
    return [(n, d.message) for n in sources for d in found[n] if n.startswith("Pms") or d.severity.value == "error"]


def test_the_shim_passes_a_static_check(addin):
    sources = {name: code for name, code in modules(addin).items() if name not in ("ThisWorkbook", "Sheet2")}
    sources["PmsButton"] = build.shim("PmsButton.bas")
    assert static_findings(sources) == []
    assert static_findings(sources | {"PmsMacros": sources["PmsMacros"].replace("If RunPython(", "If RunPyton(")})


def test_the_shim_and_python_agree_on_macros_and_error_values():
    called = re.findall(r'HandOver "(\w+)\(', build.shim("PmsMacros.bas"))
    assert len(called) == 7 and all(callable(getattr(macros, name)) for name in called)
    mark = re.search(r'ErrorMark As String = "(.*)"', build.shim("PmsFunctions.bas"))[1]
    codes = xlwings.constants.CVError
    assert [f"{mark}{code}" for code in (codes.xlErrValue, codes.xlErrNum, codes.xlErrNA)] == [
        functions.VALUE_ERROR,
        functions.NUM_ERROR,
        functions.NA_ERROR,
    ]


def test_no_workbook_can_reach_the_interpreter_or_the_command(addin, monkeypatch):
    found = modules(addin)
    procedures = dict(
        re.findall(r"(?ms)^(?:Public |Private )?(?:Function|Sub) (\w+)(.*?)^End (?:Function|Sub)", found["xlwings"])
    )
    starting = "".join(procedures[name] for name in ("RunPython", "ExecuteMac", "XLPy", "XLPyCommand", "XLPyLoadDLL"))
    assert "GetConfig" not in procedures and "Workbook" not in found["PmsSettings"].partition("Function")[2]
    uses = set(re.findall(r"\S+ ?\(?ActiveWorkbook\S*", starting))
    assert uses == {'"BOOK_CALLER", ActiveWorkbook', "PmsCoded(ActiveWorkbook.Name)"}
    assert " -P -c " in procedures["XLPyCommand"] and set(re.findall(r"PYTHONPATH = (?!Replace)(.*)", starting)) == {
        '"false"'
    }
    monkeypatch.setattr(sys, "path", [])
    for setting in ("false", "false;"):  # as on Windows, and on a Mac
        xlwings.utils.prepare_sys_path(setting)
    assert sys.path == []


def test_nothing_is_built_from_an_xlwings_that_the_patches_do_not_fit(monkeypatch, tmp_path):
    changed = (
        transport.xlwings_file("xlwings_custom_addin.bas")
        .read_text("cp1252")
        .replace("Function GetConfig(", "Function Setting(")
    )
    (tmp_path / "xlwings_custom_addin.bas").write_text(changed, "cp1252")
    monkeypatch.setattr(transport, "xlwings_file", lambda name: tmp_path / name)
    with pytest.raises(pms.ModelError, match="cannot be made safe"):
        transport.transport_source()


def test_awkward_interpreter_paths():
    settings = build.addin_modules('/R&D "é"/my python')["PmsSettings"]
    assert settings.isascii()
    assert 'GetConfig = "/R&D """ & ChrW(233) & """/my python"\n' in settings
    assert 'GetConfig = "\'/R&D """ & ChrW(233) & """/my python\' -P"\n' in settings


@pytest.fixture(params=["Windows", "Darwin"])
def system(request, monkeypatch, tmp_path):
    """A sound set-up of that system under tmp_path. The registry is a dict."""
    registry = {"": r"C:\Program Files\Microsoft Office\EXCEL.EXE"}
    for name in ("HOME", "USERPROFILE", "APPDATA"):
        monkeypatch.setenv(name, str(tmp_path))
    (tmp_path / f"xlwings64-{xlwings.__version__}.dll").touch()
    monkeypatch.setattr(sys, "executable", str(tmp_path / "Scripts/python"))
    monkeypatch.setattr(platform, "system", lambda: request.param)
    monkeypatch.setattr(doctor, "registry", lambda _, name: registry.get(name))
    monkeypatch.setattr(doctor, "is_quarantined", lambda _: False)
    for module in ("win32com.client", "appscript"):
        monkeypatch.setitem(sys.modules, module, object())
    return request.param, registry


def test_install_doctor_and_remove(cli, system, monkeypatch, tmp_path):
    assert "The add-in is not at" in cli("doctor").out
    assert cli("addin", "install").status == 0
    (installed,) = tmp_path.rglob("*.xlam")
    assert installed.parent.name == {"Windows": "XLSTART", "Darwin": "Excel"}[system[0]]
    assert len(list(tmp_path.rglob("*.applescript"))) == (system[0] == "Darwin")
    assert cli("doctor").status == 0
    monkeypatch.setattr(sys, "executable", str(tmp_path / "Documents/OneDrive/é/python"))
    call = cli("doctor")
    assert call.status == 1 and "tied to another Python" in call.out and "plain folder" in call.out
    assert cli("addin", "remove").status == 0 and not installed.exists()


@pytest.mark.parametrize("system", ["Windows"], indirect=True)
@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("", r"C:\WindowsApps\excel.exe", "Store"),
        ("d4f940ab-401b-4efc-aadc-ad5f3c50429a", "1", "Defender"),
        ("RequireAddinSig", 1, "Trust Center"),
    ],
)
def test_the_doctor_finds_faults_in_the_registry(cli, system, name, value, words):
    cli("addin", "install")
    system[1][name] = value
    assert [words in finding.subject for finding in doctor.examine() if finding.remedy] == [True]


def test_installing_where_there_is_no_excel(cli, monkeypatch):
    monkeypatch.setattr(platform, "system", lambda: "Linux")
    call = cli("addin", "install")
    assert call.status == 2 and "Windows and macOS only" in call.err
