//! How a gate connects.

use std::ffi::{CStr, c_char};
use std::time::Duration;

use haltline::gate;

use super::error::{Failure, bad_argument};
use super::text::array;

const ADDRESSES_MAX: usize = 256;
const OPTIONS_BYTES_MAX: usize = 4096;
const SILENCE_MS_MAX: u64 = 60_000;

/// How to reach the service. Start from zeros. Later releases add fields at the end, whose zero is their default.
#[repr(C)]
pub struct Options {
    /// `sizeof(haltline_options)`, which tells the library what fields your program has.
    pub size: usize,
    /// The gRPC addresses of nodes or relays, such as `https://node-1:50051`. When one fails, the next is tried.
    pub addresses: *const *const c_char,
    /// From 1 to 256.
    pub address_count: usize,
    /// An API key of any role, or NULL.
    pub key: *const c_char,
    /// The PEM text of an authority to trust for `https`, or NULL for the system's.
    pub ca_certificate: *const c_char,
    /// How long answers stay valid with no heartbeat, up to a minute. Zero is two seconds.
    pub silence_max_ms: u64,
}

/// # Safety
/// `options` is NULL, or points to as many bytes as its `size` says. Its pointers are NULL or valid.
pub(super) unsafe fn read(options: *const Options) -> Result<gate::Options, Failure> {
    // SAFETY: the caller's promise is the one that `whole` needs.
    let given = unsafe { whole(options) }?;
    // SAFETY: `addresses` is NULL, or points to `address_count` pointers.
    let pointers = unsafe { array(given.addresses, given.address_count, ADDRESSES_MAX) }
        .ok_or_else(|| bad_argument(format!("addresses is NULL, or there are over {ADDRESSES_MAX}")))?;
    let mut addresses = Vec::new();
    for (pointer, number) in pointers.iter().zip(1..) {
        // SAFETY: each address is NULL or a C string.
        let address = unsafe { string(*pointer, &format!("address {number}")) }?;
        addresses.push(address.ok_or_else(|| bad_argument(format!("address {number} is NULL")))?);
    }
    let mut options = gate::Options::new(addresses);
    // SAFETY: the key is NULL or a C string.
    options.key = unsafe { string(given.key, "the key") }?;
    // SAFETY: the certificate is NULL or a C string.
    options.ca_certificate =
        unsafe { string(given.ca_certificate, "the certificate") }?.map(String::into_bytes);
    match given.silence_max_ms {
        0 => {}
        1..=SILENCE_MS_MAX => options.silence_max = Duration::from_millis(given.silence_max_ms),
        _ => return Err(bad_argument(format!("silence_max_ms is over {SILENCE_MS_MAX}"))),
    }
    Ok(options)
}

/// Checks `size`. A program built with a later header may have more fields, which must be zero: an option that this
/// library ignored could be one that makes the gate stricter.
///
/// # Safety
/// `options` is NULL, or points to its `size`, and to as many bytes as that says.
unsafe fn whole<'a>(options: *const Options) -> Result<&'a Options, Failure> {
    if options.is_null() {
        return Err(bad_argument("options is NULL"));
    }
    // SAFETY: `size` is the first field in every release.
    let size = unsafe { options.cast::<usize>().read() };
    if !(size_of::<Options>()..=OPTIONS_BYTES_MAX).contains(&size) {
        return Err(bad_argument(format!("options.size is {size}: set it to sizeof(haltline_options)")));
    }
    // SAFETY: there are `size` bytes, and these are the ones that follow the known fields.
    let later =
        unsafe { std::slice::from_raw_parts(options.add(1).cast::<u8>(), size - size_of::<Options>()) };
    if later.iter().any(|byte| *byte != 0) {
        return Err(bad_argument("options sets a field that this library is too old to have"));
    }
    // SAFETY: `size` covers every known field.
    Ok(unsafe { &*options })
}

/// # Safety
/// `pointer` is NULL, or points to bytes that end with a NUL.
unsafe fn string(pointer: *const c_char, name: &str) -> Result<Option<String>, Failure> {
    if pointer.is_null() {
        return Ok(None);
    }
    // SAFETY: it is not NULL, so the caller has promised a C string.
    match unsafe { CStr::from_ptr(pointer) }.to_str() {
        Ok(text) => Ok(Some(text.to_owned())),
        Err(_) => Err(bad_argument(format!("{name} is not UTF-8"))),
    }
}
