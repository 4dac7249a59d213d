@echo off
rem Runs `paradigm` with these arguments, after installing whatever it needs.
rem No path or argument stands in brackets or after `call`, where cmd would read it a second time.
setlocal EnableExtensions DisableDelayedExpansion
set "_installer=%~dp0install.py"
set "_python=%~dp0..\.venv\Scripts\python.exe"
rem A double click starts in this file's own folder, which is no place for data.
if /i "%CD%\"=="%~dp0" if "%~1"=="" cd ..

if not exist "%_python%" goto find_python
"%_python%" -I "%_installer%" run --check >nul 2>&1
if %ERRORLEVEL% equ 0 goto run

:find_python
rem Any Python from 3.8 on can install. Windows' own python.exe only points to its Store, and fails.
set _try=-c "import sys; sys.exit(sys.hexversion // 0x03080000 == 0)"
set _with=py.exe -3
%_with% %_try% >nul 2>&1
if %ERRORLEVEL% equ 0 goto install
set _with=python.exe
%_with% %_try% >nul 2>&1
if %ERRORLEVEL% equ 0 goto install
set _with="%LOCALAPPDATA%\Programs\Python\Python312\python.exe"
%_with% %_try% >nul 2>&1
if %ERRORLEVEL% equ 0 goto install
set _with=uv.exe run --no-project --isolated --python 3.12 python
%_with% %_try% >nul 2>&1
if %ERRORLEVEL% equ 0 goto install

echo No Python was found. Install the 64-bit Python 3.12 from python.org, and start again.>&2
echo Paradigm supports 64-bit Windows 10, from 1809 on, and 11, on Intel and AMD processors.>&2
if defined _asked goto failed
winget.exe --version >nul 2>&1
if %ERRORLEVEL% neq 0 goto failed
set _asked=n
set /p "_asked=Install it now with winget, for this user alone? [y/N] "
if /i not "%_asked%"=="y" goto failed
winget.exe install --exact --id Python.Python.3.12 --scope user --source winget
goto find_python

:install
%_with% -I "%_installer%" run
if %ERRORLEVEL% neq 0 goto failed

:run
"%_python%" -P -m paradigm %*
set _status=%ERRORLEVEL%
goto end

:failed
set _status=1

:end
rem After a double click the console closes at once, so an error must wait to be read.
if %_status% neq 0 if "%~1"=="" pause
exit /b %_status%
