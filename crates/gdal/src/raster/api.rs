//! The functions that only rasters need.

use crate::ffi::{Handle, List, Text};
use std::ffi::{c_int, c_uint, c_void};

type Progress = extern "system" fn(f64, Text, *mut c_void) -> c_int;

ellortho_crs::functions! {
    pub struct Api {
        fn CPLCopyFile(Text, Text) -> c_int;
        fn VSIUnlink(Text) -> c_int;
        fn VSIReadDirRecursive(Text) -> Handle;
        fn GDALIdentifyDriverEx(Text, c_uint, List, List) -> Handle;
        fn GDALSetCacheMax64(i64);
        fn GDALSetDescription(Handle, Text);
        fn GDALSetMetadata(Handle, List, Text) -> c_int;
        fn GDALCreateCopy(Handle, Text, Handle, c_int, List, Progress, *mut c_void) -> Handle;
        fn GDALAddBand(Handle, c_int, List) -> c_int;
        fn GDALGetRasterXSize(Handle) -> c_int;
        fn GDALGetRasterYSize(Handle) -> c_int;
        fn GDALGetRasterCount(Handle) -> c_int;
        fn GDALGetRasterBand(Handle, c_int) -> Handle;
        fn GDALGetGeoTransform(Handle, *mut f64) -> c_int;
        fn GDALSetGeoTransform(Handle, *const f64) -> c_int;
        fn GDALGetSpatialRef(Handle) -> Handle;
        fn GDALSetSpatialRef(Handle, Handle) -> c_int;
        fn GDALGetGCPCount(Handle) -> c_int;
        fn GDALCreateDatasetMaskBand(Handle, c_int) -> c_int;
        fn GDALDatasetRasterIO(
            Handle, c_int, c_int, c_int, c_int, c_int, *mut c_void, c_int, c_int, c_int, c_int, *const c_int, c_int,
            c_int, c_int,
        ) -> c_int;
        fn GDALRasterIO(
            Handle, c_int, c_int, c_int, c_int, c_int, *mut c_void, c_int, c_int, c_int, c_int, c_int,
        ) -> c_int;
        fn GDALGetDataTypeSizeBytes(c_int) -> c_int;
        fn GDALGetDataTypeName(c_int) -> Text;
        fn GDALDataTypeUnion(c_int, c_int) -> c_int;
        fn GDALGetRasterDataType(Handle) -> c_int;
        fn GDALAdjustValueToDataType(c_int, f64, *mut c_int, *mut c_int) -> f64;
        fn GDALCopyWords(*const c_void, c_int, c_int, *mut c_void, c_int, c_int, c_int);
        fn GDALGetOverviewCount(Handle) -> c_int;
        fn GDALGetOverview(Handle, c_int) -> Handle;
        fn GDALGetRasterBandXSize(Handle) -> c_int;
        fn GDALGetRasterBandYSize(Handle) -> c_int;
        fn GDALGetMaskBand(Handle) -> Handle;
        fn GDALGetMaskFlags(Handle) -> c_int;
        fn GDALGetRasterNoDataValue(Handle, *mut c_int) -> f64;
        fn GDALSetRasterNoDataValue(Handle, f64) -> c_int;
        fn GDALGetRasterColorInterpretation(Handle) -> c_int;
        fn GDALSetRasterColorInterpretation(Handle, c_int) -> c_int;
        fn GDALGetRasterColorTable(Handle) -> Handle;
        fn GDALSetRasterColorTable(Handle, Handle) -> c_int;
        fn GDALCreateColorTable(c_int) -> Handle;
        fn GDALDestroyColorTable(Handle);
        fn GDALGetColorEntryCount(Handle) -> c_int;
        fn GDALGetColorEntryAsRGB(Handle, c_int, *mut [i16; 4]) -> c_int;
        fn GDALSetColorEntry(Handle, c_int, *const [i16; 4]);
        fn GDALGetRasterScale(Handle, *mut c_int) -> f64;
        fn GDALSetRasterScale(Handle, f64) -> c_int;
        fn GDALGetRasterOffset(Handle, *mut c_int) -> f64;
        fn GDALSetRasterOffset(Handle, f64) -> c_int;
        fn GDALGetRasterUnitType(Handle) -> Text;
        fn GDALSetRasterUnitType(Handle, Text) -> c_int;
        fn GDALGetRasterCategoryNames(Handle) -> List;
        fn GDALSetRasterCategoryNames(Handle, List) -> c_int;
        fn GDALGetDefaultRAT(Handle) -> Handle;
        fn GDALSetDefaultRAT(Handle, Handle) -> c_int;
        fn GDALDatasetGetRootGroup(Handle) -> Handle;
        fn GDALGroupRelease(Handle);
        fn GDALGroupGetGroupNames(Handle, List) -> Handle;
        fn GDALGroupOpenGroup(Handle, Text, List) -> Handle;
        fn GDALGroupGetMDArrayNames(Handle, List) -> Handle;
        fn GDALGroupOpenMDArray(Handle, Text, List) -> Handle;
        fn GDALMDArrayRelease(Handle);
        fn GDALMDArrayGetFullName(Handle) -> Text;
        fn GDALMDArrayGetUnit(Handle) -> Text;
        fn GDALMDArrayGetAttribute(Handle, Text) -> Handle;
        fn GDALMDArrayGetDimensions(Handle, *mut usize) -> *mut Handle;
        fn GDALMDArrayAsClassicDataset(Handle, usize, usize) -> Handle;
        fn GDALReleaseDimensions(*mut Handle, usize);
        fn GDALDimensionGetFullName(Handle) -> Text;
        fn GDALDimensionGetSize(Handle) -> u64;
        fn GDALAttributeRelease(Handle);
        fn GDALAttributeReadAsString(Handle) -> Text;
        fn GDALCreateWarpOptions() -> Handle;
        fn GDALDestroyWarpOptions(Handle);
        fn GDALCreateWarpOperation(Handle) -> Handle;
        fn GDALDestroyWarpOperation(Handle);
        fn GDALWarpRegion(Handle, c_int, c_int, c_int, c_int, c_int, c_int, c_int, c_int) -> c_int;
    }
}
