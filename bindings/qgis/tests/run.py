"""Runs inside QGIS, by `qgis --code`: installs the zip as a user would, and runs the tests.

`scripts/test-qgis` sets the variables. The verdict is the exit status.
"""

import faulthandler
import os
import sys
import traceback
import unittest

from qgis.PyQt.QtCore import QTimer


class Result(unittest.TextTestResult):
    """It ends a test that hangs, and tells of a failure before a crash can hide it."""

    def startTest(self, test):
        faulthandler.dump_traceback_later(240, file=sys.stderr, exit=True)
        super().startTest(test)

    def stopTest(self, test):
        super().stopTest(test)
        for failed, text in self.failures + self.errors:
            if getattr(failed, "test_case", failed) is test:
                print(failed, text, sep="\n")

    def printErrors(self):
        pass


def main():
    log = open(os.environ["QGIS_TEST_LOG"], "w", buffering=1)
    faulthandler.enable(log)
    faulthandler.dump_traceback_later(240, file=log, exit=True)
    sys.stdout, sys.stderr, status = log, log, 1
    try:
        sys.dont_write_bytecode = True
        sys.path.insert(0, os.environ["QGIS_TEST_FOLDER"])
        import support

        support.install(os.environ["QGIS_TEST_ZIP"])
        loader, names = unittest.TestLoader(), os.environ["QGIS_TEST_NAMES"].split()
        suite = loader.loadTestsFromNames(names) if names else loader.discover(sys.path[0])
        runner = unittest.TextTestRunner(log, verbosity=2, resultclass=Result, warnings="ignore")
        result = runner.run(suite)
        status = int(not result.wasSuccessful() or not result.testsRun)
    except BaseException:
        traceback.print_exc()
    if status:
        os._exit(status)
    support.quit_in_mid_draw()


QTimer.singleShot(0, main)
