//! The dashboard's files, which are inside the binary.

use axum::http::header;
use axum::response::IntoResponse;

use super::{Path, Read};
use crate::api::Kind;

static FILES: include_dir::Dir<'_> = include_dir::include_dir!("$CARGO_MANIFEST_DIR/dashboard");

/// No outside request, no inline script, and no framing by another page.
const POLICY: &str = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'";
/// The printable report carries its own style.
const PRINT_POLICY: &str =
    "default-src 'self'; img-src 'self' data:; style-src 'unsafe-inline'; frame-ancestors 'none'";

pub async fn page() -> Read {
    file(Path("index.html".to_owned())).await
}

pub async fn file(Path(name): Path<String>) -> Read {
    let file = FILES
        .get_file(&name)
        .ok_or_else(|| Kind::NotFound.because("no_such_route", "the dashboard has no such file"))?;
    let media = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/plain; charset=utf-8",
    };
    let headers = [
        (header::CONTENT_TYPE, media),
        (header::CONTENT_SECURITY_POLICY, if name == "print.html" { PRINT_POLICY } else { POLICY }),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-cache"),
    ];
    Ok((headers, file.contents()).into_response())
}
