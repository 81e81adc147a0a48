//! The `phasefit-cli` executable, as a script would use it.

#[cfg(test)]
mod dynamics;
#[cfg(test)]
mod exchange;
#[cfg(test)]
mod export;
#[cfg(test)]
mod fit;
#[cfg(test)]
#[cfg(unix)]
mod limits;
#[cfg(test)]
mod manual;
#[cfg(test)]
mod sandbox;
#[cfg(test)]
mod simulate;
#[cfg(test)]
mod study;
#[cfg(test)]
mod suggest;
