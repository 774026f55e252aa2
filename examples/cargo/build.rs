fn main() -> Result<(), dagc_build::Error> {
    dagc_build::compile("robot.dag")
}
