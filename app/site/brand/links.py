from app.language import label
from app.rules.brand import Brand


def legal_links(brand: Brand) -> list[tuple[str, str]]:
    """The name and the address of each that the CSD has set."""
    links = (
        (label("Legal notice"), brand.legal_notice),
        (label("Terms of use"), brand.terms),
        (label("Privacy"), brand.privacy),
        (label("Accessibility"), brand.accessibility),
    )
    return [(name, url) for name, url in links if url]
