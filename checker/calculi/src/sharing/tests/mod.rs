mod generate;
mod misreading;
mod programs;
mod properties;
mod spelling;
