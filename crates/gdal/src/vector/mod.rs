//! Layers of features, read and written.

use crate::ffi::Handle;
use std::ffi::c_int;

ellortho_crs::functions! {
    pub(crate) struct Api {
        fn GDALDatasetGetLayerCount(Handle) -> c_int;
    }
}
