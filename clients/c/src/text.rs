//! Text and arrays, as they cross the boundary.

use std::ffi::c_char;

/// Far longer than any symbol, venue or price. It turns a length such as `(size_t)-1` into a refusal.
const TEXT_BYTES_MAX: usize = 256;

/// Bytes that need no NUL at their end, so that a field of a message can be passed as it is.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Text {
    /// The first byte.
    pub data: *const c_char,
    /// How many there are.
    pub size: usize,
}

/// A name that the API uses, such as `mwcb_l1` or `L11`, with a NUL at its end. It is empty if there is none.
pub type Name = [c_char; 32];

impl Text {
    pub(super) const fn of(text: &'static str) -> Self {
        Self { data: text.as_ptr().cast(), size: text.len() }
    }

    /// `None` if the text is NULL, too long or not ASCII. Every symbol, venue and price is ASCII.
    ///
    /// # Safety
    /// `data` is NULL, or points to `size` bytes that do not change during `'a`.
    #[inline]
    pub(super) unsafe fn ascii<'a>(self) -> Option<&'a str> {
        // SAFETY: the caller's promise is the one that `array` needs.
        let bytes = unsafe { array(self.data.cast::<u8>(), self.size, TEXT_BYTES_MAX) }?;
        // SAFETY: ASCII is valid UTF-8.
        bytes.is_ascii().then(|| unsafe { str::from_utf8_unchecked(bytes) })
    }
}

/// `None` if `count` is over `count_max`, or there are items and `first` is NULL.
///
/// # Safety
/// `first` is NULL, or points to `count` items that do not change during `'a`.
#[inline]
pub(super) unsafe fn array<'a, T>(first: *const T, count: usize, count_max: usize) -> Option<&'a [T]> {
    if count == 0 {
        return Some(&[]);
    }
    if first.is_null() || count > count_max {
        return None;
    }
    // SAFETY: `first` is not NULL, so the caller has promised `count` items there.
    Some(unsafe { std::slice::from_raw_parts(first, count) })
}

/// `text` as a C string of `N` bytes, cut at a whole character if it is too long.
#[inline]
pub(super) fn terminated<const N: usize>(text: &str) -> [c_char; N] {
    let mut string = [0; N];
    let kept = &text.as_bytes()[..text.floor_char_boundary(N - 1)];
    for (place, byte) in string.iter_mut().zip(kept) {
        *place = c_char::from_ne_bytes([*byte]);
    }
    string
}
