//! Layers of features, read and written.

mod damage;
mod fields;
mod format;
mod read;
mod write;

pub use damage::explain_damage;
pub use fields::{Field, FieldKind, GeometryType, Schema, rename_clashes};
pub use format::LayerFormat;
pub use read::{OgrFeature, OgrLayer};
pub use write::{LayerWriter, Values};

use crate::ffi::{Handle, List, Text};
use std::ffi::{c_int, c_uint};

ellortho_crs::functions! {
    pub(crate) struct Api {
        fn GDALDatasetGetLayerCount(Handle) -> c_int;
        fn GDALDatasetGetLayer(Handle, c_int) -> Handle;
        fn GDALDatasetCreateLayer(Handle, Text, Handle, c_uint, List) -> Handle;
        fn GDALDatasetStartTransaction(Handle, c_int) -> c_int;
        fn GDALDatasetCommitTransaction(Handle) -> c_int;
        fn OGR_L_GetName(Handle) -> Text;
        fn OGR_L_GetGeomType(Handle) -> c_uint;
        fn OGR_L_GetFIDColumn(Handle) -> Text;
        fn OGR_L_GetSpatialRef(Handle) -> Handle;
        fn OGR_L_GetLayerDefn(Handle) -> Handle;
        fn OGR_L_GetFeatureCount(Handle, c_int) -> i64;
        fn OGR_L_ResetReading(Handle);
        fn OGR_L_GetNextFeature(Handle) -> Handle;
        fn OGR_L_CreateField(Handle, Handle, c_int) -> c_int;
        fn OGR_L_CreateFeature(Handle, Handle) -> c_int;
        fn OGR_FD_GetFieldCount(Handle) -> c_int;
        fn OGR_FD_GetGeomFieldCount(Handle) -> c_int;
        fn OGR_FD_GetFieldDefn(Handle, c_int) -> Handle;
        fn OGR_Fld_Create(Text, c_int) -> Handle;
        fn OGR_Fld_Destroy(Handle);
        fn OGR_Fld_GetNameRef(Handle) -> Text;
        fn OGR_Fld_GetType(Handle) -> c_int;
        fn OGR_Fld_GetSubType(Handle) -> c_int;
        fn OGR_Fld_GetWidth(Handle) -> c_int;
        fn OGR_Fld_GetPrecision(Handle) -> c_int;
        fn OGR_Fld_SetSubType(Handle, c_int);
        fn OGR_Fld_SetWidth(Handle, c_int);
        fn OGR_Fld_SetPrecision(Handle, c_int);
        fn OGR_GetFieldTypeName(c_int) -> Text;
        fn OGR_F_Create(Handle) -> Handle;
        fn OGR_F_Destroy(Handle);
        fn OGR_F_GetFID(Handle) -> i64;
        fn OGR_F_SetFID(Handle, i64) -> c_int;
        fn OGR_F_StealGeometry(Handle) -> Handle;
        fn OGR_F_SetGeometryDirectly(Handle, Handle) -> c_int;
        fn OGR_F_SetFromWithMap(Handle, Handle, c_int, *const c_int) -> c_int;
        fn OGR_F_IsFieldSetAndNotNull(Handle, c_int) -> c_int;
        fn OGR_F_GetFieldAsString(Handle, c_int) -> Text;
        fn OGR_F_GetFieldAsInteger64(Handle, c_int) -> i64;
        fn OGR_F_GetFieldAsDouble(Handle, c_int) -> f64;
        fn OGR_F_GetFieldAsIntegerList(Handle, c_int, *mut c_int) -> *const c_int;
        fn OGR_F_GetFieldAsInteger64List(Handle, c_int, *mut c_int) -> *const i64;
        fn OGR_F_GetFieldAsDoubleList(Handle, c_int, *mut c_int) -> *const f64;
        fn OGR_F_GetFieldAsStringList(Handle, c_int) -> List;
        fn OGR_F_SetFieldString(Handle, c_int, Text);
        fn OGR_GT_Flatten(c_uint) -> c_uint;
        fn OGR_G_CreateFromWkb(*const u8, Handle, *mut Handle, c_int) -> c_int;
        fn OGR_G_DestroyGeometry(Handle);
        fn OGR_G_GetGeometryType(Handle) -> c_uint;
        fn OGR_G_HasCurveGeometry(Handle, c_int) -> c_int;
        fn OGR_G_GetLinearGeometry(Handle, f64, List) -> Handle;
        fn OGR_G_ForceTo(Handle, c_uint, List) -> Handle;
        fn OGR_G_SwapXY(Handle);
        fn OGR_G_WkbSize(Handle) -> c_int;
        fn OGR_G_ExportToIsoWkb(Handle, c_int, *mut u8) -> c_int;
        fn VSIFOpenL(Text, Text) -> Handle;
        fn VSIFReadL(*mut u8, usize, usize, Handle) -> usize;
        fn VSIFCloseL(Handle);
        fn VSIReadDir(Text) -> Handle;
    }
}
