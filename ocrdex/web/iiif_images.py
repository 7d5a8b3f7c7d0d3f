"""The Image API 3.0 at level 1, which is what a viewer needs to zoom by tiles."""

import re
from typing import Any

from ocrdex.formats.pictures import LONGEST_SIDE
from ocrdex.text.errors import OcrdexError
from ocrdex.web.iiif_canvases import Size

IMAGE_CONTEXT = "http://iiif.io/api/image/3/context.json"

_TILE = 1024
_REGION = re.compile(",".join(["([0-9]{1,9})"] * 4))
_SIZE = re.compile(r"(!?)([0-9]{0,9}),([0-9]{0,9})")


def image_service(address: str) -> dict[str, Any]:
    return {"id": address, "type": "ImageService3", "profile": "level1"}


def image_information(address: str, size: Size) -> dict[str, Any]:
    halvings = ((max(size) - 1) // _TILE).bit_length()  # until one tile holds the page
    return {
        "@context": IMAGE_CONTEXT,
        **image_service(address),
        "protocol": "http://iiif.io/api/image",
        "width": size[0],
        "height": size[1],
        "maxWidth": LONGEST_SIDE,
        "maxHeight": LONGEST_SIDE,
        "tiles": [{"width": _TILE, "height": _TILE, "scaleFactors": [2**n for n in range(halvings + 1)]}],
        "extraFeatures": ["sizeByConfinedWh"],
    }


def region_corners(region: str, size: Size) -> tuple[int, int, int, int]:
    """Left, top, right and bottom. A region is cut at the image's edge."""
    width, height = size
    if region == "full":
        return 0, 0, width, height
    if region == "square":
        side = min(size)
        left, top = (width - side) // 2, (height - side) // 2
        return left, top, left + side, top + side
    if found := _REGION.fullmatch(region):
        left, top, across, down = map(int, found.groups())
        if left < width and top < height and across and down:
            return left, top, min(left + across, width), min(top + down, height)
    raise OcrdexError(f"The region must be full, square, or x,y,w,h within {width} by {height}, not {region!r}.")


def scaled_size(asked: str, region: Size) -> Size:
    if asked == "max":
        return largest_size(region)
    found = _SIZE.fullmatch(asked)
    is_confined, across, down = found.groups() if found else ("", "", "")
    if not (across and down if is_confined else across or down):
        raise OcrdexError(f"The size must be max, or take the form w,h or w, or ,h or !w,h, not {asked!r}.")
    if is_confined:
        size = largest_size(region, (min(int(across), LONGEST_SIDE), min(int(down), LONGEST_SIDE)))
    elif across and down:
        size = int(across), int(down)
    else:
        size = _scaled(region, int(across) / region[0] if across else int(down) / region[1])
    if not all(0 < side <= min(whole, LONGEST_SIDE) for side, whole in zip(size, region, strict=True)):
        limit = f"the region's {region[0]} by {region[1]}, and {LONGEST_SIDE}"
        raise OcrdexError(f"The size {asked!r} must be at least a pixel, and within {limit}.")
    return size


def largest_size(region: Size, within: Size = (LONGEST_SIDE, LONGEST_SIDE)) -> Size:
    return _scaled(region, min(within[0] / region[0], within[1] / region[1], 1))


def _scaled(size: Size, scale: float) -> Size:
    """A thin strip keeps one pixel."""
    return (max(round(size[0] * scale), 1), max(round(size[1] * scale), 1)) if scale else (0, 0)
