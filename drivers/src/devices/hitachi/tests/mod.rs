mod driver;
mod manual;
mod properties;
