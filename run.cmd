@echo off
rem Sets up what is missing, then starts the stethoscope.
rem
rem   run.cmd [ARGUMENT...]        rtpcg, with any of its commands and options
rem   run.cmd test [ARGUMENT...]   the tests, with any of pytest's options
rem   run.cmd lock [ARGUMENT...]   renews requirements.lock
setlocal DisableDelayedExpansion
set "recent=import sys; sys.exit(min(sys.version_info[:2], (3, 11)) != (3, 11))"

rem Without Python, "python" may be a stub that offers the Store. It fails here, as an old Python does.
if defined PYTHON goto chosen
set "PYTHON=python"
python -c "%recent%" >nul 2>nul
if %errorlevel% equ 0 goto found
set "PYTHON=py"

:chosen
set "PYTHON=%PYTHON:"=%"
"%PYTHON%" -c "%recent%" >nul 2>nul
if %errorlevel% equ 0 goto found
echo run: rtpcg needs Python 3.11 or later. Install it from python.org, or set PYTHON to one. 1>&2
exit /b 1

:found
"%PYTHON%" "%~dp0scripts" %*
exit /b %errorlevel%
