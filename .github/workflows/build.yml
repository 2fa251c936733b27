# Builds each system's installer, installs it, and self-tests the installed copy.
name: Build

on:
  push:
    branches: [main]
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        # Not the latest Linux, since a build needs its builder's glibc: here 2.39.
        os: [ubuntu-24.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - if: runner.os == 'Windows'
        run: choco install nsis --yes --no-progress
      - run: python packaging/tasks.py bundle
      - run: python packaging/tasks.py installers

      - name: Install and self-test (Linux)
        if: runner.os == 'Linux'
        run: |
          sudo dpkg --install dist/*.deb
          curvewise self-test --out records

      - name: Install, self-test and uninstall (Windows)
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          function Invoke-Checked($program, $arguments) {
            $process = Start-Process $program $arguments -Wait -PassThru
            if ($process.ExitCode) { throw "$program exited with $($process.ExitCode)" }
          }
          $folder = "$env:LOCALAPPDATA\Programs\Curvewise"
          Invoke-Checked (Get-Item dist\*-setup.exe).FullName "/S"
          & "$folder\curvewise.exe" self-test --out records
          if ($LASTEXITCODE) { throw "The self-test failed" }
          Invoke-Checked "$folder\curvewise-window.exe" "self-test --out records"
          Get-Item HKCU:\Software\Classes\Curvewise.Study\shell\open\command
          Set-Content "$folder\mine.txt" "not the installer's"
          Invoke-Checked "$folder\uninstall.exe" "/S"
          $left = (Get-ChildItem $folder -Recurse).Name -join ", "
          if ($left -ne "mine.txt") { throw "After uninstalling, the folder holds: $left" }

      - name: Mount and self-test (macOS)
        if: runner.os == 'macOS'
        run: |
          hdiutil attach dist/*.dmg -nobrowse -mountpoint "$RUNNER_TEMP/image"
          codesign --verify --deep --strict "$RUNNER_TEMP/image/Curvewise.app"
          "$RUNNER_TEMP/image/Curvewise.app/Contents/MacOS/curvewise" self-test --out records

      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: curvewise-${{ runner.os }}
          path: |
            dist/*.tar.gz
            dist/*.deb
            dist/*-setup.exe
            dist/*.zip
            dist/*.dmg
            records/*.pdf
