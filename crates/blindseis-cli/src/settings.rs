//! A flag for each of the library's settings, made from its definition.

use blindseis::engine::definition::{Definition, Group, Kind};
use blindseis::{Settings, Warning};
use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

/// The settings as they were typed. A command that does not deconvolve has no flags for `SOLVING`.
#[derive(Debug)]
pub struct SettingFlags<const SOLVING: bool>(pub Settings);

impl<const SOLVING: bool> SettingFlags<SOLVING> {
    fn offers(definition: &Definition) -> bool {
        definition.has_flag && (SOLVING || definition.group != Group::Reflectivity)
    }
}

impl<const SOLVING: bool> Args for SettingFlags<SOLVING> {
    fn augment_args(mut command: Command) -> Command {
        for (definition, field) in Settings::default().fields() {
            if Self::offers(definition) {
                command = command.arg(flag(definition, field.kind()));
            }
        }
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const SOLVING: bool> FromArgMatches for SettingFlags<SOLVING> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = Self(Settings::default());
        flags.update_from_arg_matches(matches)?;
        Ok(flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for (definition, field) in
            self.0.fields_mut().filter(|(definition, _)| Self::offers(definition))
        {
            if let Some(text) = matches.get_one::<String>(definition.name) {
                field.set(text).map_err(|cure| {
                    let flag =
                        format!("{} <{}>", Warning::flag(definition.name), definition.placeholder);
                    let message = format!("invalid value '{text}' for '{flag}': {cure}");
                    clap::Error::raw(clap::error::ErrorKind::ValueValidation, message)
                })?;
            }
        }
        Ok(())
    }
}

/// Every flag holds text, which the setting's own type then reads.
fn flag(definition: &'static Definition, kind: Kind) -> Arg {
    let flag = Arg::new(definition.name)
        .long(Warning::flag(definition.name).split_off(2))
        .visible_aliases(definition.alias)
        .help(help(definition))
        .help_heading(heading(definition.group))
        .action(ArgAction::Set);
    match kind {
        Kind::Flag => flag.num_args(0).default_missing_value("on"),
        Kind::Choice(names) => {
            let values = names.iter().map(|&(name, help)| PossibleValue::new(name).help(help));
            flag.value_name(definition.placeholder).value_parser(PossibleValuesParser::new(values))
        }
        _ => flag.value_name(definition.placeholder).allow_hyphen_values(true),
    }
}

/// The doc comment, in the style of the other flags' help.
fn help(definition: &Definition) -> String {
    let text = definition.help().replace('`', "");
    let text = text.trim_end_matches('.');
    match text.split_once(". Default: ") {
        Some((what, default)) => format!("{what} [default: {default}]"),
        None => text.to_owned(),
    }
}

fn heading(group: Group) -> &'static str {
    match group {
        Group::General => "General",
        Group::Wavelet => "Wavelet",
        Group::Windows => "Wavelets that vary",
        Group::Papers => "The papers' methods",
        Group::Reflectivity => "Reflectivity",
    }
}
