//! ellortho inside PROJ and GDAL.

mod loading;
mod operation;
mod programs;
mod wheels;
