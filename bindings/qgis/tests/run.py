"""Runs inside QGIS, by `qgis --code`: installs the zip as a user would, and runs the tests.

`scripts/test-qgis` sets the variables. The verdict is the exit status.
"""

import faulthandler
import os
import sys
import traceback
import unittest

from qgis.PyQt.QtCore import QTimer


def main():
    log = open(os.environ["QGIS_TEST_LOG"], "w", buffering=1)
    faulthandler.enable(log)
    faulthandler.dump_traceback_later(540, file=log, exit=True)
    sys.stdout, sys.stderr, status = log, log, 1
    try:
        sys.dont_write_bytecode = True
        sys.path.insert(0, os.environ["QGIS_TEST_FOLDER"])
        import support

        support.install(os.environ["QGIS_TEST_ZIP"])
        loader, names = unittest.TestLoader(), os.environ["QGIS_TEST_NAMES"].split()
        suite = loader.loadTestsFromNames(names) if names else loader.discover(sys.path[0])
        result = unittest.TextTestRunner(log, verbosity=2, warnings="ignore").run(suite)
        status = int(not result.wasSuccessful() or not result.testsRun)
    except BaseException:
        traceback.print_exc()
    if status:
        os._exit(status)
    support.quit_in_mid_draw()


QTimer.singleShot(0, main)
