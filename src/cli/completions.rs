//! `iabc completions`.

use clap_complete::Shell;

use super::common::print;
use crate::Verdict;
use crate::error::Result;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  iabc completions bash > iabc.bash\n  source iabc.bash")]
pub struct Completions {
    /// The shell
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl Completions {
    pub fn run(self, mut command_line: clap::Command) -> Result<Verdict> {
        // Through a buffer, since the generator panics on a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command_line, "iabc", &mut script);
        print(String::from_utf8_lossy(&script))?;
        Ok(Verdict::Holds)
    }
}
