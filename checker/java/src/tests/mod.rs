mod differential;
mod forger;
mod rules;
