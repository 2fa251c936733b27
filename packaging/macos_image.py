"""macOS: what the .app declares, and the disk image that holds it."""

import platform
from pathlib import Path

from bundling import STUDY_TYPE, VERSION, WORK, fresh_folder
from environment import call

IDENTIFIER = "curvewise.Curvewise"
_STUDY = f"{IDENTIFIER}.study"
INFO = {
    "CFBundleVersion": VERSION,
    "LSApplicationCategoryType": "public.app-category.medical",
    "NSHighResolutionCapable": True,
    "NSPrincipalClass": "NSApplication",
    "CFBundleDocumentTypes": [
        {
            "CFBundleTypeName": "Curvewise study",
            "CFBundleTypeRole": "Editor",
            "CFBundleTypeIconFile": "curvewise.icns",
            "LSHandlerRank": "Owner",
            "LSItemContentTypes": [_STUDY],
        }
    ],
    "UTExportedTypeDeclarations": [
        {
            "UTTypeIdentifier": _STUDY,
            "UTTypeDescription": "Curvewise study",
            "UTTypeConformsTo": ["public.data", "public.content"],
            "UTTypeTagSpecification": {
                "public.filename-extension": ["curvewise"],
                "public.mime-type": [STUDY_TYPE],
            },
        }
    ],
}


def pack(app: Path, out: Path) -> list[Path]:
    stage = fresh_folder(WORK / "image")
    call("ditto", app, stage / app.name)  # keeps the links and the signature
    (stage / "Applications").symlink_to("/Applications")
    image = out / f"curvewise-{VERSION}-macos-{platform.machine()}.dmg"
    call(
        *("hdiutil", "create", "-ov", "-volname", "Curvewise", "-fs", "HFS+", "-format", "ULFO"),
        *("-srcfolder", stage, image),
    )
    return [image]
