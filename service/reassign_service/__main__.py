from reassign_service.cli import main

main(prog_name="reassign")
