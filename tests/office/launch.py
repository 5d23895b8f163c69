"""Headless LibreOffice, for a program that runs under a Python with the uno module."""

import json
import subprocess
import sys
import time
import uuid
from pathlib import Path

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException


def options(**values):
    return tuple(PropertyValue(name, 0, value, 0) for name, value in values.items())


def perform(scenario):
    """Prints as JSON what `scenario(desktop, folder)` gives. The folder is the program's argument."""
    folder = Path(sys.argv[1])
    pipe = f"pipe,name=pms{uuid.uuid4().hex};urp;"
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    office = subprocess.Popen(["soffice", profile, "--headless", "--norestore", f"--accept={pipe}"], stdout=sys.stderr)
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    for _ in range(300):
        try:
            context = resolver.resolve(f"uno:{pipe}StarOffice.ComponentContext")
            break
        except NoConnectException:
            time.sleep(0.2)
    desktop = context.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", context)
    try:
        print(json.dumps(scenario(desktop, folder)))
    finally:
        desktop.terminate()
        office.wait(60)
