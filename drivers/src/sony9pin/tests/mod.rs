mod playing;
mod protocol;
