mod differential;
mod forger;
mod rules;
mod sync_rules;
