//! ellortho inside PROJ and GDAL.

mod fusion;
mod guest;
mod loading;
mod operation;
mod programs;
mod wheels;
